"""However data are saved, they come back; however a file is damaged, it is read or refused in words."""

import csv
import io
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from epitail.data import Regions
from epitail.errors import InputError
from epitail.inputs import describe, read_cases, read_counts, read_matrix

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
REGIONS = pd.DataFrame({"region": ["01001", "01003", "12086"], "name": ["Köln, Stadt", "St. John's", 'A "B"; C']})
SPELLINGS = [REGIONS["region"], REGIONS["region"].astype(int), REGIONS["name"], REGIONS["name"].str.upper()]
PERIODS = ["%G-W%V", "%G KW %V", "%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y"]

styles = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "delimiter": st.sampled_from(",;\t|"),
        "lineterminator": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "title": st.sampled_from([[], [["Weekly report"], []]]),
    }
)


def saved(frame, title, encoding, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([*title, frame.columns, *frame.to_numpy(dtype=object)])
    return text.getvalue().encode(encoding)


@seeded
@given(
    counts=arrays(int, st.tuples(st.integers(3, 6), st.just(3)), elements=st.integers(0, 5000)).filter(np.any),
    monday=st.dates(date(1995, 1, 1), date(2035, 1, 1)).map(lambda day: day - timedelta(day.weekday())),
    period=st.sampled_from(PERIODS),
    spelling=st.sampled_from(range(len(SPELLINGS))),
    layout=st.sampled_from(["long", "regions across", "periods across"]),
    style=styles,
    seed=st.integers(0, 99),
)
def test_counts_come_back(counts, monday, period, spelling, layout, style, seed, write):
    labels = pd.Index([(monday + timedelta(7 * t)).strftime(period) for t in range(len(counts))], name="time")
    frame = pd.DataFrame(counts, labels, pd.Index(SPELLINGS[spelling], name="region"))
    frame = {"long": frame.stack().to_frame("cases"), "regions across": frame, "periods across": frame.T}[layout]
    frame = frame.sample(frac=1, random_state=seed).sample(frac=1, random_state=seed, axis=1).reset_index()
    data = read_counts(write(saved(frame, **style)), REGIONS, cumulative=False)
    np.testing.assert_array_equal(data.counts, counts)
    assert (data.calendar.kind, data.calendar.first) == ("iso", monday)


@seeded
@given(values=arrays(float, (3, 3), elements=st.floats(0.001, 1e7)), comma=st.booleans(), style=styles)
def test_weights_come_back(values, comma, style, write):
    texts = [[f"{value:,.4f}".translate(str.maketrans(".,", ",.") if comma else {}) for value in row] for row in values]
    frame = pd.DataFrame(texts, REGIONS["region"], REGIONS["name"]).iloc[::-1].reset_index()
    matrix = read_matrix(write(saved(frame, **style)), Regions(REGIONS), "weights")
    assert matrix.tolist() == [[round(value, 4) for value in row] for row in values.tolist()]


@seeded
@given(rows=st.lists(st.tuples(st.integers(0, 999), st.floats(0, 10), st.floats(0, 10)), min_size=1), style=styles)
def test_cases_come_back(rows, style, write):
    frame = pd.DataFrame([(y, date(2020, 1, 1) + timedelta(day), x) for day, x, y in rows], columns=["Y", "Date", "X"])
    path = write(saved(frame, **style))
    data = read_cases(path, window=shapely.box(0, 0, 10, 10), crs="km", start="2020-01-01", decimal="point")
    assert np.c_[data.time - 1, data.xy].tolist() == [list(row) for row in rows]


FILES = {
    "counts": "year,week,01001,01003,12086\n2020,1,1,0,2\n2020,2,0,3,1\n2020,3,4,0,0\n",
    "regions": "region,name,population\n01001,A,10\n01003,B,20\n12086,C,30\n",
    "adjacency": ",01001,01003,12086\n01001,0,1,0\n01003,1,0,1\n12086,0,1,0\n",
    "covariates": "date,region,rain\n2019-12-30,A,1.5\n2020-01-06,B,2\n2020-01-13,C,0\n",
    "matrix": "from,to,km\n01001,01003,5\n01003,12086,7.5\n",
    "cases": "id,date,x,y,type\n1,13/01/2020,1.5,2,B\n2,20/01/2020,3,4,C\n",
}
SCRAPS = [
    "",
    ",",
    ";",
    "\n",
    '"',
    " ",
    "-",
    ".",
    "0",
    "53",
    "9999",
    "1e999",
    "NA",
    "é",
    "²",
    "٣",
    "\0",
    "week",
    "Total",
]
damages = st.lists(st.tuples(st.integers(0, 80), st.integers(0, 12), st.sampled_from(SCRAPS)), min_size=1, max_size=4)


def read_with(key, path, write):
    if key == "cases":
        return describe(read_cases(path, window=shapely.box(0, 0, 10, 10), crs="km"))
    if key == "matrix":
        return read_matrix(path, Regions(REGIONS), "distances")
    files = {name: write(FILES[name], f"{name}.csv") for name in ("counts", "regions")}
    return describe(read_counts(**files | {key: path}))


@pytest.mark.parametrize("key", FILES)
@settings(seeded, max_examples=40)
@given(damages=damages)
def test_a_damaged_file_raises_nothing_but_a_refusal(key, damages, write):
    text = FILES[key]
    for position, length, scrap in damages:
        text = text[:position] + scrap + text[position + length :]
    with suppress(InputError):
        assert len(read_with(key, write(text), write))
