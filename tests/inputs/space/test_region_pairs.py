"""Adjacency, weights and distances."""

import numpy as np
import pandas as pd
import pytest

from epitail.config.sources import Source
from epitail.data import Regions
from epitail.errors import InputError
from epitail.inputs import read_counts, read_matrix
from epitail.inputs.reading import Reading

REGIONS = Regions(pd.DataFrame({"region": ["01", "02", "03"], "name": ["Aach", "Bünde", "Celle"]}))
COUNTS = pd.DataFrame({"week": [1, 2], "01": [1, 0], "02": [0, 0], "03": [0, 2]})
inf = np.inf


@pytest.mark.parametrize(
    "text",
    [
        "1,3 / 3,2",
        "a,b / Celle,Aach / 02,03 / 02,",
        ",from,to / 0,1,3 / 1,2,3",
        "from,to,adjacent / 1,3,1 / 1,2,0 / 2,3,1",
        "name,key,other name,other key / Aach,01,Celle,03 / Bünde,02,Celle,03",
        ",03,01,02 / 01,TRUE,FALSE,FALSE / 02,TRUE,FALSE,FALSE / 03,FALSE,TRUE,TRUE",
        "X01 X02 X03 / 01 0 0 1 / 02 0 0 1 / 03 1 1 0",
        "01,02,03,region / ,,1,01 / ,,1,02 / ,,,03",
    ],
)
def test_adjacency(text, write):
    assert read_counts(COUNTS, REGIONS.table, adjacency=write(text)).adjacency.tolist() == [[0, 2], [1, 2]]


def test_adjacency_follows_the_regions_that_stay(write):
    settings = {"adjacency": write("from,to / 1,2 / 2,3"), "regions_without_counts": "drop"}
    assert read_counts(COUNTS.drop(columns="01"), REGIONS.table, **settings).adjacency.tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to / 1,2 / 2,4", "line 3, column 'to': '4' is no region"),
        (",01,02,03 / 01,0,1,2 / 02,1,0,1 / 03,2,1,0", "line 2, column '03': '2' is not 0 or 1"),
        (",01,02 / 01,0,1 / 02,1,0 / 03,0,1", "03 has a row or a column, but not both"),
        ("01,02,03 / 0,1,0 / 1,0,1 / 0,1,0", "rows have no labels"),
    ],
)
def test_bad_adjacency(text, message, write):
    with pytest.raises(InputError, match=message):
        read_counts(COUNTS, REGIONS.table, adjacency=write(text))


def test_an_adjacency_without_pairs_is_reported(write):
    assert "every region is an island" in read_counts(COUNTS, adjacency=write("from,to")).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "from,to,flow / 1,2,5 / 2,1,0.5 / 3,1,7",
        "commuters;destination;origin / 5;Bünde;Aach / 0,5;Aach;Bünde / 7;Aach;Celle / 12,5;;Total",
        "01,02,5 / 02,01,0.5 / 03,01,7",
        ",03,02,01,09 / 02,,,0.5,1 / 01,0,5,0,1 / 03,0,0,7,1 / 09,1,1,1,1",
    ],
)
def test_the_row_is_the_source(text, write):
    assert read_matrix(write(text), REGIONS, "weights").tolist() == [[0, 5, 0], [0.5, 0, 0], [7, 0, 0]]


def test_a_frame_of_weights():
    weights = np.arange(9.0).reshape(3, 3)
    np.testing.assert_array_equal(read_matrix(pd.DataFrame(weights, [1, 2, 3], [1, 2, 3]), REGIONS, "weights"), weights)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from,to,km / 1,2,5 / 2,3,7", [[0, 5, inf], [5, 0, 7], [inf, 7, 0]]),
        ("from,to,km / 1,2,5 / 2,1,6 / 3,1,Inf / 3,3,0", [[0, 5, inf], [6, 0, inf], [inf, inf, 0]]),
        (",01,02,03 / 01,-,, / 02,5,-, / 03,9,7,-", [[0, 5, 9], [5, 0, 7], [9, 7, 0]]),
    ],
)
def test_distances(text, expected, write):
    assert read_matrix(write(text), REGIONS, "distances").tolist() == expected


@pytest.mark.parametrize(
    ("what", "text", "message"),
    [
        ("weights", "from,to,n / 1,2,-1", "line 2, column 'n': '-1' is negative"),
        ("weights", "from,to,n / 1,2,1 / 2,3,", "line 3, column 'n': '' is no weight"),
        ("weights", "from,to,n / 1,2,1 / 01,02,3", "line 3: This pair is also in line 2"),
        ("weights", "from,to / 1,2", "three columns"),
        ("weights", "from,to,n / 1,2,0", "No weight is above zero"),
        ("weights", ",01,02 / 01,0,1 / 02,1,0", "no weights for the region 03"),
        ("distances", "from,to,km / 1,2,0 / 2,3,1", "'0' is not above zero"),
        ("distances", "from,to,km / 1,2,5", "no distances for the region 03"),
        ("distances", "from,to,km / Aach,Bünde,5 / Aach,Cele,5", "Did you mean 'Celle'"),
    ],
)
def test_bad_matrices(what, text, message, write):
    with pytest.raises(InputError, match=message):
        read_matrix(write(text), REGIONS, what)


def test_a_forgotten_distance_is_refused(write):
    regions = Regions(pd.DataFrame({"region": list("abcd")}))
    with pytest.raises(InputError, match="nearly all pairs, but not of b–d"):
        read_matrix(write("from,to,km / a,b,1 / a,c,1 / a,d,1 / b,c,1 / c,d,1"), regions, "distances")


def test_the_settings_of_the_study_apply(write):
    reading = Reading(Source(decimal="comma", unknown_regions="drop"))
    assert read_matrix(write("from;to;n / 1;2;1.500 / 1;9;4"), REGIONS, "weights", reading).sum() == 1500
    assert "9" in reading.warnings[0]
