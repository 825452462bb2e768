"""Telling counts of cases from what stands beside them: other measures, row numbers and dates."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epitail.errors import setting
from epitail.inputs.cells.numbers import is_numeric, parse_numbers
from epitail.inputs.cells.table import Table
from epitail.inputs.cells.words import fold, has_word, means, parts
from epitail.inputs.layout.region_matching import are_among
from epitail.inputs.layout.wide_or_long import Layout, count_choices
from epitail.inputs.time.period_labels import is_time
from epitail.support.arrays import Bools

ROWS = "rows"
"""As the column of counts: each row is one case."""
_OTHER_MEASURES = ("other measure", "measure", "rate", "population")
_FILLERS = ("count", "total", "of a period", "kind of group", "filler", *_OTHER_MEASURES)
_SEPARATOR = re.compile(r"\s*[_.:|]\s*|\s+-\s+")
_LONGEST_CODE = 3
_FEWEST_ROWS = 5  # that show a column to number them
_FIRST_SERIAL = 20_000  # a spreadsheet's number for a day in 1954


def count_column(layout: Layout) -> int:
    """Of a long table: the column that the settings name, or the only one that can hold counts."""
    table = layout.table
    if stated := table.reading.settings.columns.count:
        return table.require(stated, "columns: count")
    numeric = [k for k in layout.values if is_numeric(table, k)]
    usual = [k for k in layout.values if means(table.header[k], "count")]
    labelling = table.find("key", "case", "person")
    possible = [k for k in numeric if k not in labelling and not has_word(table.header[k], "measure")]
    candidates = usual or possible
    if not usual and names_persons(table):
        candidates = [k for k in possible if has_word(table.header[k], "count", "total")]
    if not candidates:
        cause = f"None of the columns {table.listed(table.columns)} clearly holds counts."
        raise table.header_error(cause, _remedy_without_counts(table, numeric, labelling))
    if len(candidates) > 1:
        cause = f"It is not clear which of {table.listed(candidates)} holds the counts."
        remedy = f"Name it: {count_choices(table, candidates)}."
        raise table.header_error(cause, remedy + _if_they_are_regions(layout))
    unused = [k for k in layout.values if k not in candidates and table.header[k] and k not in table.find("population")]
    if unused:
        table.note(
            f"The counts are in {table.listed(candidates)}. To use {table.listed(unused)} in formulas, "
            "list the file under `covariates` too."
        )
    return candidates[0]


def _if_they_are_regions(layout: Layout) -> str:
    """The column that was taken for the regions may hold groups, such as ages, in a table with its regions across."""
    settings, labels = layout.table.reading.settings, layout.region
    if labels is None or not labels.header or settings.columns.region or means(labels.header, "key", "name"):
        return ""
    summed = setting("sum_over", [*getattr(settings, "sum_over", []), labels.header])
    return f" If those columns are regions, set {summed}."


def _remedy_without_counts(table: Table, numeric: list[int], labelling: list[int]) -> str:
    by_rows = f"If each row is one case, set {setting('columns', {'count': ROWS})}"
    with_places = "A model of single cases and their coordinates needs `kind: cases`."
    choices = [k for k in numeric if k not in labelling and not means(table.header[k], "age")]
    if not choices:
        return f"{by_rows}. {with_places}"
    if names_persons(table):
        return f"{by_rows}; if not, name the column: {count_choices(table, choices)}. {with_places}"
    return f"Name one: {count_choices(table, choices)}. {by_rows}. {with_places}"


def names_persons(table: Table) -> bool:
    """Whether a column such as `patient_id` has another value in nearly every row, as in a list of cases."""
    columns = [k for k in table.columns if has_word(table.header[k], "person") or means(table.header[k], "case")]
    return any(len(table.distinct([k])[0]) > 0.9 * len(table) for k in columns if table.folded[k] != "id")


def _without_words(label: str, *kinds: str) -> frozenset[str]:
    return frozenset(word for word in parts(label) if word and not word.isdigit() and not means(word, *kinds))


def _speaks_of_another_measure(label: str) -> bool:
    return has_word(label, *_OTHER_MEASURES) or "%" in label


def names_no_place(label: str) -> bool:
    """Such as `Confirmed cases` or `New deaths`."""
    return len(label) > _LONGEST_CODE and bool(re.search(r"[^\W\d]", label)) and not _without_words(label, *_FILLERS)


def are_other_measures(labels: Sequence[str]) -> Bools:
    """Labels such as `Admitted`, `New deaths`, or `Deaths_Leer` beside `Leer`; but not `Death Valley`."""
    suspect = np.array(list(map(_speaks_of_another_measure, labels)), dtype=bool)
    are_codes = np.median(list(map(len, labels))) <= _LONGEST_CODE  # PER is Peru
    suspect &= np.array([not are_codes or len(label) > _LONGEST_CODE for label in labels])
    if not suspect.any() or suspect.all():
        return np.zeros(len(labels), dtype=bool)
    places = [_without_words(label, *_FILLERS) for label in labels]
    of_others = {place for place, is_suspect in zip(places, suspect, strict=True) if not is_suspect}
    of_others.add(frozenset())
    is_age_group = np.array([has_word(label, "age") and bool(re.search(r"\d", label)) for label in labels])
    return suspect & ~is_age_group & np.array([place in of_others for place in places])


def with_columns_of_counts(layout: Layout) -> Layout:
    """A wide table without its numberings, and with each region's header reduced to the place."""
    table = layout.table
    columns = [k for k in layout.values if not _is_a_numbering(layout, k)] or layout.values
    if numberings := [k for k in layout.values if k not in columns]:
        table.note(f"{table.listed(numberings)} numbers the rows or repeats the dates, and was left out.")
    measure = table.reading.settings.columns.count
    if measure and table.named(measure) is None:
        columns = [k for k in columns if _place(table.header[k], measure)] or [table.require(measure, "columns: count")]
    headers = [table.header[k] for k in columns]
    if len(columns) > 1 and all(map(names_no_place, headers)) and any(map(_speaks_of_another_measure, headers)):
        cause = f"Its columns {table.listed(columns)} are measures, not regions."
        raise table.header_error(cause, f"Name the one to model: {count_choices(table, columns)}.")
    labels = table.header_labels(columns)
    if measure or _have_other_measures_by_place(labels.words, table):
        places = [_place(header, measure) or header for header in labels.words]
        labels = replace(labels, words=places) if len(set(places)) == len(places) and len(places) > 1 else labels
    return replace(layout, values=columns, region=labels)


def _have_other_measures_by_place(headers: list[str], table: Table) -> bool:
    """`Cases_Leer` stands for Leer if there is a `Deaths_Leer`, unless the settings use these headers."""
    settings = table.reading.settings
    named = [*getattr(settings, "exclude_regions", []), *settings.rename_regions]
    others = [header for header, other in zip(headers, are_other_measures(headers), strict=True) if other]
    return not are_among(headers, named).any() and not all(map(names_no_place, others))


def _place(header: str, measure: str | None) -> str | None:
    """`Leer` for `Cases_Leer` or `Leer (cases)`. Without a `measure`, any usual word for counts will do."""
    for pattern in (r"(?P<measure>[^\W_]+)[\W_]+(?P<place>.+)", r"(?P<place>.+?)[\s_.:|(-]+(?P<measure>[^\W_]+)\)?"):
        found = re.fullmatch(pattern, header)
        if found and (fold(found["measure"]) == fold(measure) if measure else means(found["measure"], "count")):
            return found["place"]
    return None


def crossed_headers(labels: Sequence[str]) -> list[str]:
    """If the labels are every one of a few words with every one of some places, as in `vaka_Ankara`: those words."""
    for end in (0, -1):
        pieces = [_SEPARATOR.split(label) for label in labels]
        pairs = {(words.pop(end), tuple(words)) for words in pieces if len(words) > 1}
        words = list(dict.fromkeys(_SEPARATOR.split(label)[end] for label in labels))
        places = {place for _, place in pairs}
        if len(pairs) == len(labels) == len(words) * len(places) and 1 < len(words) <= len(places):
            return [] if any(word.isdigit() for word in words) else words
    return []


def _is_a_numbering(layout: Layout, column: int) -> bool:
    """Whether a wide table's column numbers the rows, or gives their dates again."""
    table = layout.table
    header = table.header[column]
    first = table.cell(0, column)
    is_label = column < min(layout.label_columns) or not fold(header) or means(header, "row", "case")
    if len(table) < _FEWEST_ROWS or not (is_label or len(first) >= len(str(_FIRST_SERIAL))):
        return False
    words = table.distinct([column])[0]
    if all(map(is_time, words)) and 2 * len(words) > len(table):
        return True
    if not words.str.fullmatch(r"\d+(\.0+)?").all():
        return False
    values = parse_numbers(table, [column])[0][:, 0]
    steps = set(np.abs(np.diff(values)).tolist())
    return (is_label and steps == {1}) or (values[0] > _FIRST_SERIAL and steps in ({1}, {7}))
