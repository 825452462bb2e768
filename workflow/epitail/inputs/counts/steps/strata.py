"""The steps that keep strata, such as age groups, apart."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epitail.errors import counted, listing, setting
from epitail.inputs.cells.table import quoted
from epitail.inputs.counts.draft import CountTable, Rows
from epitail.inputs.counts.evidence.levels import total_levels
from epitail.inputs.layout.stratum_matching import is_unknown_stratum, refuse_dates
from epitail.inputs.ledger import Dropped
from epitail.support.arrays import Floats

_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread most evenly between 0 and 1


def in_order(words: Sequence[str]) -> list[str]:
    """Ranges of ages by their first number, `<1` before `1-4`; other labels by the alphabet."""

    def key(word: str) -> tuple[float, str]:
        number = re.search(r"\d+", word)
        return (int(number[0]) - 0.5 * bool(re.match(r"(?i)<|under", word)) if number else np.inf), word

    is_ages = sum(bool(re.search(r"\d", word)) for word in words) > len(words) / 2
    return sorted(words, key=key if is_ages else None)


def drop_totals_of_strata(rows: Rows) -> Rows | Dropped[Rows]:
    labels, frame = rows.records.stratum, rows.frame
    if labels is None:
        return rows
    refuse_dates(labels)
    totals = total_levels(frame.rename(columns={"level": "part level"}), "part level", labels, rows.reading)
    if not totals:
        return rows
    disagreements = [
        f"{quoted(total.name)} includes {total.parts_listed}, but {total.comparison}."
        for total in totals
        if total.stated != total.of_parts
    ]
    is_total = frame["level"].isin([total.level for total in totals])
    stands_alone = frame["value"][is_total].sum() > sum(total.stated for total in totals)
    return Dropped(
        replace(rows, frame=frame[~is_total]),
        f"the stratum {listing(quoted(total.name) for total in totals)}, which includes others",
        is_loss=bool(disagreements) or stands_alone or not all(total.says_so for total in totals),
        advice=" ".join(disagreements),
    )


def place_in_strata(rows: Rows) -> Rows:
    """From here on, a `unit` is a stratum of a region. The levels for unknown cases come last."""
    labels, frame = rows.records.stratum, rows.frame
    if labels is None:
        return rows
    used = [labels.words[k] for k in frame["level"].unique()]
    known = in_order([word for word in used if not is_unknown_stratum(word)])
    if not known:
        raise labels.error(0, "No row has a stratum.", "Correct `strata`.")
    strata = [*known, *filter(is_unknown_stratum, used)]
    of_level = np.array([strata.index(word) if word in strata else -1 for word in labels.words])
    frame = frame.assign(unit=frame["unit"] + rows.labels.width * of_level[frame["level"]]).drop(columns="level")
    return replace(rows, frame=frame, strata=tuple(strata), stratum_of_level=of_level)


def share_unknown_stratum(table: CountTable) -> CountTable | Dropped[CountTable]:
    """Without them, every total would be too low; as a stratum, they would need a population and contacts."""
    known = [name for name in table.strata if not is_unknown_stratum(name)]
    if len(table.strata) == 1 or len(known) == len(table.strata):
        return table
    cases = np.nansum(table.counts[:, len(known) :, table.kept])
    if cases:
        names = listing(map(quoted, table.strata[len(known) :]))
        left_out = setting("where", {str(table.settings.strata): known})
        table.reading.warn(
            table.file,
            f"The stratum {names} is unknown. Its {counted(cases, 'case')} were shared among the others of their "
            f"region and period, in proportion. To leave them out, set {left_out}.",
        )
    shared = replace(table, counts=with_unknown_shared(table.counts, len(known)), strata=tuple(known))
    if shared.tally.cases == table.tally.cases:
        return shared
    return Dropped(shared, "the cases of unknown stratum beside which all strata are missing")


def with_unknown_shared(counts: Floats, known: int, first_period: int = 0) -> Floats:
    """(T, known, columns), in whole cases. Where the known strata have none, all get equal chances."""
    if counts.shape[1] == known:
        return counts
    of_known = counts[:, :known]
    unknown = np.nansum(counts[:, known:], axis=1, keepdims=True)
    weights = np.nan_to_num(of_known).clip(0)
    weights = np.where(weights.any(axis=1, keepdims=True), weights, ~np.isnan(of_known)).cumsum(axis=1)
    shares = weights / np.maximum(weights[:, -1:], 1)
    t, column = np.ogrid[first_period : first_period + len(counts), : counts.shape[2]]
    rounding = 0.001 + 0.998 * ((t + column) * _GOLDEN % 1)
    return of_known + np.diff(np.floor(shares * unknown + rounding[:, None]), axis=1, prepend=0)
