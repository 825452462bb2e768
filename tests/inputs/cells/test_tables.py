"""Formats, encodings, separators, titles and numbers."""

import gzip
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from epitail.errors import ConfigError, InputError
from epitail.inputs import read_counts, reading

PLAIN = "week,Aach,Bünde / 2020-W01,1,0 / 2020-W02,3,4"
COUNTS = [[1, 0], [3, 4]]


@pytest.fixture(params=["small", "large"])
def either_parser(request, monkeypatch):
    """Large files take a faster route, which must make no difference."""
    if request.param == "large":
        monkeypatch.setattr("epitail.inputs.cells.text._LARGE", 20)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " | "),
        PLAIN.replace(",", "   "),
        PLAIN.replace(" / ", "\r"),
        PLAIN.replace(" / ", "\r\r\n"),
        PLAIN.replace(" / ", ", / ") + ",",
        PLAIN.replace("ü", "u\u0308").replace("3", "３"),
        "sep=; / " + PLAIN.replace(",", ";"),
        f"Cases by week, all ages /  / {PLAIN} / Total,4,4 /  / Source: the registry",
        f"# exported by me, today, at noon / {PLAIN} / (2 rows)",
        f"```csv / {PLAIN} / ```",
        ",,, / ,week,Aach,Bünde / ,2020-W01,1,0 / ,,, / ,2020-W02,3,4",
        '"week","Aach","Bünde" / "1","2020-W01",1,0 / "2","2020-W02",3,4',
        "week,Aach,Bünde / 2020-W01,1,0 / week,Aach,Bünde / 2020-W02,3,4",
        "WEEK,Aach,Bünde,Sum,Remarks / 2020-W01,1.0,0.0,1,checked / 2020-W02,3e0,+4,7,",
    ],
)
def test_ways_to_write_a_table(text, write, either_parser):
    data = read_counts(write(text))
    assert (data.counts.tolist(), data.regions.keys, data.labels[0]) == (COUNTS, ["Aach", "Bünde"], "2020-W01")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_that_show_themselves(encoding, write):
    assert read_counts(write(PLAIN, encoding=encoding)).regions.keys == ["Aach", "Bünde"]


def test_other_code_pages_must_be_named(write):
    path = write(PLAIN.replace("Bünde", "Москва"), encoding="cp1251")
    with pytest.raises(InputError, match=r"line 1: .*`encoding: big5`"):
        read_counts(path)
    assert read_counts(path, encoding="cp1251").regions.keys == ["Aach", "Москва"]
    with pytest.raises(ConfigError, match="not a known encoding"):
        read_counts(path, encoding="klingon")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "It is empty"),
        ("week,a,b", "no rows of data"),
        ("week,a,b / 2020-W01,1,0 / 2020-W02,x,4", "line 3, column 'a'"),
        ("week,a,b / 2020-W01,1,0 /  / 2020-W02,x,4", "line 4, column 'a'"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"\xd0\xcf\x11\xe0 old", "cannot be read as a workbook"),
        (b"PK\x03\x04 cut off", "cannot be read"),
        (b"PAR1 cut off", "cannot be read as Parquet"),
        ("week,Bünde\n2020-W01,1\n".encode() + b"\xe4", "line 3: It is partly UTF-8"),
        ("week,a,b / 2020-W01,1,0 / 2020-W02,1,234,5", "line 3: It has 4 cells, but the header has 3"),
        ('week,a,b / 2020-W01,"1,0 / 2020-W02,3,4 / 2020-W03,3,4', "line 2: A quotation mark opens"),
        ('"A title / of two lines" /  / week,a,b / 2020-W01,1,0 /  / 2020-W02,x,4', "line 7, column 'a': 'x' is not"),
    ],
)
def test_broken_files(content, message, write, either_parser):
    with pytest.raises(InputError, match=message):
        read_counts(write(content))


def test_a_missing_file_is_named_with_its_nearest_neighbour(write):
    with pytest.raises(InputError, match=r"no such file. Did you mean 'table.csv'"):
        read_counts(write(PLAIN).with_name("tabel.csv"))


def test_a_short_row_is_reported(write):
    data = read_counts(write(f"{PLAIN} / 2020-W03,5"))
    assert np.isnan(data.counts[2, 1])
    assert "fewer cells than headers in line 4" in data.warnings[0]


def test_compressed_files_and_parquet(write, tmp_path):
    plain = write(PLAIN)
    with zipfile.ZipFile(tmp_path / "counts.zip", "w") as archive:
        archive.write(plain, "counts.csv")
    pd.read_csv(plain, index_col=0).to_parquet(tmp_path / "counts.parquet")
    for path in (
        write(gzip.compress(plain.read_bytes()), "c.gz"),
        tmp_path / "counts.zip",
        tmp_path / "counts.parquet",
    ):
        assert read_counts(path).counts.tolist() == COUNTS


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["Read me"])
    for name, last in (("Measles", 4), ("Mumps", "#DIV/0!")):
        sheet = book.create_sheet(name)
        for row in [
            [name],
            [],
            [None, "Date", 1, 2],
            [None, datetime(2020, 1, 6), 1, 0],
            [None, "2020-01-13", "3", last],
        ]:
            sheet.append(row)
    book.save(path)
    with pytest.raises(InputError, match=r"'Measles', 'Mumps'.*`sheets: \{counts: Measles\}`"):
        read_counts(path)
    data = read_counts(path, sheets={"counts": "Measles"})
    assert (data.counts.tolist(), data.labels) == (COUNTS, ["2020-W02", "2020-W03"])
    with pytest.raises(InputError, match="sheet 'Mumps', cell D5"):
        read_counts(path, sheets={"counts": "Mumps"})


@pytest.mark.parametrize(
    ("cells", "settings", "expected"),
    [
        (("1.234,5", "2"), {}, [1234.5, 2]),
        (("1,234.5", "2"), {}, [1234.5, 2]),
        (("1\u00a0234,5", "−,5"), {}, [1234.5, -0.5]),
        (("1'234", "12,34,567"), {}, [1234, 1234567]),
        (("0,125", "1,250"), {}, [0.125, 1.25]),
        (("95 %", "1e-3"), {}, [0.95, 0.001]),
        (("1.234", "2"), {"decimal": "comma"}, [1234, 2]),
        (("1.234", "2"), {"decimal": "point"}, [1.234, 2]),
        (("-99.0", "2"), {"missing_values": [-99]}, [np.nan, 2]),
    ],
)
def test_numbers(cells, settings, expected, write):
    regions = write("region;v / Aach;{} / Bünde;{}".format(*cells), "regions.csv")
    np.testing.assert_array_equal(read_counts(write(PLAIN), regions, **settings).regions.table["v"], expected)


def test_a_mark_that_can_be_either_is_refused_unless_the_file_shows_it(write):
    with pytest.raises(InputError, match=r"line 2, column 'pop': '75.986' can have decimals.*`decimal: comma`"):
        read_counts(write(PLAIN), write("region;pop / Aach;75.986 / Bünde;512", "regions.csv"))
    regions = write("region;pop;share / Aach;75.986;0,5 / Bünde;512;0,25", "regions.csv")
    assert read_counts(write(PLAIN), regions).regions.table["population"].tolist() == [75986, 512]


def test_stored_numbers_do_not_depend_on_the_decimal_mark(write):
    regions = pd.DataFrame({"region": ["Aach", "Bünde"], "v": [1.234, 5.678], "w": np.array([1.234, 2], dtype=object)})
    table = read_counts(write(PLAIN), regions, decimal="comma").regions.table
    assert (table["v"].tolist(), table["w"].tolist()) == ([1.234, 5.678], [1.234, 2])


def test_a_word_among_numbers_is_reported(write):
    regions = write("region,v / a,1.5 / b,2.5 / c,about 3", "regions.csv")
    data = read_counts(write("week,a,b,c / 1,1,0,0 / 2,0,0,0"), regions)
    assert "'v' counts as categories, not numbers, because of 'about 3' in line 4" in data.warnings[0]


@pytest.mark.parametrize(("limit", "size"), [("bytes", 10), ("cells", 5), ("regions", 1), ("periods", 1)])
def test_limits(limit, size, write, monkeypatch):
    monkeypatch.setitem(reading.LIMITS, limit, size)
    with pytest.raises(InputError, match=f"{limit}; the limit is {size}"):
        read_counts(write(PLAIN))
