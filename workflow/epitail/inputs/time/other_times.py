"""Which columns could hold the periods, where none is sure or the one that was taken cannot be read."""

from collections.abc import Collection

from epitail.errors import setting
from epitail.inputs.cells.table import Table
from epitail.inputs.cells.words import has_word
from epitail.inputs.time.period_labels import in_year, is_number, is_time, is_year

_MOST_COLUMNS = 50
_MOST_CHOICES = 4
_SAMPLE = 2_000  # distinct cells
_NO_TIME = ("count", "key", "case", "age", "birth", "population", "other measure")


def time_choices(table: Table, tried: Collection[int] = ()) -> list[str]:
    """Settings under `columns`, judged by the cells: labels of periods, a year with its weeks or months, or numbers."""
    columns = [k for k in table.columns[:_MOST_COLUMNS] if table.header[k] and k not in tried]
    words = {k: table.distinct([k])[0].tolist()[:_SAMPLE] for k in columns}
    labelled = [k for k in columns if all(map(is_time, words[k]))]
    numbered = [k for k in columns if all(map(is_number, words[k])) and not has_word(table.header[k], *_NO_TIME)]
    years = [k for k in numbered if all(map(is_year, words[k]))]
    numbered = [k for k in numbered if k not in years and len(words[k]) > 1]
    numbered.sort(key=lambda k: not has_word(table.header[k], "week", "month", "quarter", "period"))
    in_a_year = [k for k in numbered if all(in_year("2000", word) for word in words[k])]

    header = table.header
    choices = [{"time": header[k]} for k in labelled]
    choices += [{"time": header[k], "year": header[year]} for k in in_a_year for year in years]
    choices += [{"time": header[k]} for k in [*numbered, *years] if not (years and k in in_a_year)]
    return [setting("columns", choice) for choice in choices[:_MOST_CHOICES]]
