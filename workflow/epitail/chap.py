"""The `train` and `predict` commands of a model for DHIS2's CHAP, which `epitail init --chap` sets up.

CHAP trains once and then predicts from many origins, so `predict` fits anew, and `train` only checks its data.
CHAP's tables have a fixed form. Its locations are taken as they are: none is a total, or another's spelling.
"""

import argparse
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from epitail.api.forecasts import outlook
from epitail.calendar import Calendar
from epitail.config.hubs.hub import ENSEMBLE
from epitail.data import CountData, Regions
from epitail.errors import EpitailError, FitWarning, ModelError, listing
from epitail.files import atomic, write_text
from epitail.inputs.cells.numbers import read_numbers
from epitail.inputs.cells.table import Labels, Table, first_repeat
from epitail.inputs.layout.formats import open_table
from epitail.inputs.reading import Reading
from epitail.inputs.space.regions import with_derived
from epitail.inputs.time.choose_calendar import place_in_calendar
from epitail.inputs.time.period_labels import read_times
from epitail.support.arrays import Floats, Ints

_TOTAL = "\0total"  # no location has this name


def _column(table: Table, name: str) -> int:
    column = table.named(name)
    if column is None:
        raise table.header_error(f"There is no column {name!r}.", "Check the data set with `chap validate`.")
    return column


def _texts(table: Table, name: str) -> np.ndarray:
    return table.labels(_column(table, name)).values


def _periods(tables: Sequence[Table]) -> tuple[Calendar, Ints]:
    """The calendar that the tables share, and the period of each of their rows."""
    labels = Labels.joined([table.labels(_column(table, "time_period")) for table in tables])
    reading = tables[0].reading
    calendar, t = place_in_calendar(read_times(labels, reading), None, reading)
    return calendar, t[labels.index]


def _rows(history: Table, t: Ints) -> pd.DataFrame:
    """`t`, `location`, `cases` and `population` of the rows that have a count."""
    column = _column(history, "disease_cases")
    cases = read_numbers(history, [column])
    history.refuse_cells(cases < 0, [column], "is negative", "Correct it, or leave it empty.")
    rows = pd.DataFrame({"t": t, "location": _texts(history, "location"), "cases": cases[:, 0].round()})
    repeat = first_repeat(rows.groupby(["t", "location"]).ngroup().to_numpy())
    if repeat:
        raise history.error(f"Its period and location are also in {history.place(repeat[0])}.", "Keep one.", repeat[1])
    if (cases % 1 > 0).any():
        print("Warning: Some counts are not whole numbers, and were rounded.")
    population = history.named("population")
    rows["population"] = np.nan if population is None else read_numbers(history, [population])[:, 0]
    rows = rows.dropna(subset="cases").sort_values("t", kind="stable")
    if rows.empty:
        raise history.error("It has no counts.", "Check the data set with `chap validate`.")
    return rows


def _count_data(rows: pd.DataFrame, calendar: Calendar) -> CountData:
    """From the first period with a count to the last."""
    periods = range(rows["t"].min(), rows["t"].max() + 1)
    counts = rows.pivot(index="t", columns="location", values="cases").reindex(periods)
    regions = pd.DataFrame({"region": list(counts), "name": list(counts)})
    population = rows.groupby("location")["population"].last()[list(counts)].to_numpy()
    if (population > 0).all():
        regions = with_derived(regions.assign(population=population), {}, {})
    first_counted = calendar.from_period(periods.start)
    return CountData(counts.to_numpy(float), first_counted, Regions(regions), period=calendar.periods_per_year)


def _paths(data: CountData, periods: int, samples: int, seed: int) -> pd.DataFrame:
    """The default ensemble's, with a row for each horizon and location, and a column for each path."""
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        tables = outlook(
            data,
            periods,
            seed=seed,
            models=[ENSEMBLE],
            simulations=samples,
            total_location=_TOTAL,
            hub={"output_type": "sample", "samples": samples},
        )
    messages = list(tables["warnings"]["message"])
    if tables["hub"].empty:
        raise ModelError(" ".join(messages))
    for message in messages:
        print(f"Warning: {message}")
    return tables["hub"].pivot(index=["horizon", "location"], columns="output_type_id", values="value")


def _draws(paths: pd.DataFrame, horizons: Ints, locations: np.ndarray) -> Floats:
    """(rows, samples). CHAP needs a row even for a location that has never reported."""
    draws = paths.reindex(pd.MultiIndex.from_arrays([horizons, locations])).to_numpy(float)
    never_reported = sorted(set(locations[np.isnan(draws[:, 0])]))
    if never_reported:
        print(f"Warning: There is no count of {listing(never_reported)}, so all of its samples are 0.")
    return np.nan_to_num(draws)


def train(train_data: Path, model: Path) -> None:
    history = open_table(train_data, "counts", Reading())
    calendar, t = _periods([history])
    data = _count_data(_rows(history, t), calendar)
    write_text(f"epitail fits anew for each prediction. It was offered {data!r}.\n", model)


def predict(historic_data: Path, future_data: Path, out_file: Path, samples: int, seed: int) -> None:
    reading = Reading()
    history = open_table(historic_data, "counts", reading)
    future = open_table(future_data, "counts", reading)
    calendar, t = _periods([history, future])
    rows = _rows(history, t[: len(history)])
    horizons = t[len(history) :] - rows["t"].max()
    columns = [_column(future, "time_period")]
    future.refuse_cells(horizons[:, None] < 1, columns, f"is not after the counts of {history.file}", "Cut those.")
    paths = _paths(_count_data(rows, calendar), int(horizons.max()), samples, seed)
    keys = pd.DataFrame({name: _texts(future, name) for name in ("time_period", "location")})
    draws = _draws(paths, horizons, _texts(future, "location"))
    table = keys.join(pd.DataFrame(draws.astype(np.int64)).add_prefix("sample_"))
    with atomic(out_file) as partial:  # CHAP matches the labels, so none may be guarded against spreadsheets
        table.to_csv(partial, index=False, lineterminator="\n", encoding="utf-8")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m epitail.chap", description="The commands that CHAP calls.")
    commands = parser.add_subparsers(dest="command", required=True)
    training = commands.add_parser("train")
    for name in ("train_data", "model"):
        training.add_argument(name, type=Path)
    prediction = commands.add_parser("predict")
    for name in ("historic_data", "future_data", "out_file"):
        prediction.add_argument(name, type=Path)
    prediction.add_argument("--samples", type=int, default=1000)
    prediction.add_argument("--seed", type=int, default=1)
    options = vars(parser.parse_args(arguments))
    try:
        if options.pop("command") == "train":
            train(**options)
        else:
            predict(**options)
    except EpitailError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
