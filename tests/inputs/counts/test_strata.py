"""Counts, populations and contacts by stratum."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import epitail
from epitail.inputs.contacts import read_contacts
from epitail.inputs.reading import Reading

AGES = ["<5", "05-14", "15+"]
LONG = pd.DataFrame(product(AGES, "ab", [f"2024-W{k:02}" for k in range(1, 13)]), columns=["age", "region", "week"])
LONG["count"] = np.random.default_rng(0).poisson(9, len(LONG))
EXPECTED = LONG["count"].to_numpy().reshape(6, 12).T
PEOPLE = LONG[["age", "region"]].drop_duplicates().assign(population=[10, 20, 30, 40, 50, 50])
MATRIX = pd.DataFrame(np.arange(9.0).reshape(3, 3), pd.Index(AGES, name="from"), AGES)


def read(table=LONG, **settings):
    data = epitail.read_counts(table, strata="age", **settings)
    assert data.strata.labels == AGES
    return data


@pytest.mark.parametrize(
    "table",
    [
        LONG[::-1].sort_values("region", kind="stable"),
        LONG.pivot(index=["week", "age"], columns="region", values="count").reset_index(),
        LONG.pivot(index=["region", "age"], columns="week", values="count").reset_index(),
        pd.concat([LONG, LONG.groupby(["region", "week"], as_index=False)["count"].sum().assign(age="all ages")]),
    ],
)
def test_any_layout(table):
    np.testing.assert_array_equal(read(table).counts, EXPECTED)


def test_covariates_by_stratum_by_region_and_by_both():
    by_week = LONG.rename(columns={"count": "tests"}).query("region == 'a'").drop(columns="region")
    others = [
        pd.DataFrame({"age": AGES[::-1], "school": [0, 1, 2]}),
        pd.DataFrame({"region": ["b", "a"], "rural": [1, 0]}),
    ]
    data = read(covariates=[PEOPLE.sample(frac=1, random_state=0), by_week, *others])
    expected = {
        "population_share": [0.05, 0.1, 0.15, 0.2, 0.25, 0.25],
        "school": [2, 2, 1, 1, 0, 0],
        "rural": [0, 1] * 3,
    }
    assert data.units.table[list(expected)].to_dict("list") == expected
    assert data.regions.table["population"].tolist() == [90, 110]
    np.testing.assert_array_equal(data.covariates["tests"], EXPECTED[:, [0, 0, 2, 2, 4, 4]])
    assert read(LONG.merge(PEOPLE)).units.table["population"].tolist() == PEOPLE["population"].tolist()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        *(
            ({"table": LONG.replace("05-14", day)}, f"'{day}' is a date")
            for day in ("14-May", "May-14", "2014-05-01", "41760")
        ),
        ({"covariates": [PEOPLE.replace("05-14", "14. Mai")]}, "is a date"),
        ({"covariates": [PEOPLE[:-1]]}, r"b, 15\+ has no population"),
        ({"covariates": [PEOPLE[:-2]]}, r"lacks the stratum '15\+'"),
        ({"table": LONG.merge(PEOPLE[1:], "left")}, "a, <5 has no population"),
        ({"table": pd.concat([LONG, LONG[:1]])}, "appears twice"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(epitail.EpitailError, match=message):
        read(**settings)


@pytest.mark.parametrize(
    "table",
    [
        MATRIX.iloc[::-1, [1, 2, 0]],
        MATRIX.stack().reset_index(),
        MATRIX.T.rename_axis(index="to", columns="from").stack().reset_index(),
        MATRIX.T.rename_axis(index="age_to", columns="age_from").stack().reset_index(),
        MATRIX.rename({"05-14": "5–14"}).rename(columns={"05-14": "5 to 14"}),
        MATRIX.reset_index().iloc[:, ::-1],
        MATRIX.assign(Total=MATRIX.sum(axis=1), remark="checked"),
        pd.concat([MATRIX, MATRIX.sum().to_frame("Total").T]).rename_axis("from"),
    ],
)
def test_contacts_go_by_their_labels(table, tmp_path):
    table.to_csv(tmp_path / "contacts.csv", index=table.index.name == "from")
    np.testing.assert_array_equal(read_contacts(tmp_path / "contacts.csv", AGES, Reading()), MATRIX)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (MATRIX.rename({"15+": "15-99"}), "'15-99' is no stratum"),
        (MATRIX.assign(**{"65+": 1.0}), r"'65\+' is no stratum"),
        (MATRIX - 1, "is negative"),
        (MATRIX[:2], "lacks the stratum"),
        (MATRIX.replace(4, np.nan), "no number"),
    ],
)
def test_bad_contacts(table, message):
    with pytest.raises(epitail.EpitailError, match=message):
        read_contacts(table.reset_index(), AGES, Reading())
