"""The shipped count studies, read once, and small made-up ones."""

from contextlib import chdir
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from epitail.calendar import Calendar
from epitail.config.files import read_config
from epitail.data import CountData, Regions
from epitail.inputs import read_counts
from epitail.inputs.counts.units import with_units
from paths import REFERENCE, ROOT

STUDIES = read_config(ROOT / "config/config.yaml").studies | read_config(ROOT / "config/examples/measles.yaml").studies


@cache
def counts_of(study):
    with chdir(ROOT):
        return read_counts(**STUDIES[study].source)


def reference(name):
    return pd.read_csv(REFERENCE / f"{name}.csv", dtype={"region": str})


def chain(regions=6, periods=60, seed=0, counts=None, **fields):
    """Weekly counts in regions that lie in a row."""
    rng = np.random.default_rng(seed)
    counts = rng.negative_binomial(2, 0.4, (periods, regions)) if counts is None else counts
    periods, regions = np.shape(counts)
    table = pd.DataFrame({"region": [f"r{i}" for i in range(regions)], "size": rng.uniform(1, 3, regions)})
    table["side"] = np.where(np.arange(regions) < regions / 2, "west", "east")
    defaults = {"adjacency": np.column_stack([np.arange(regions - 1), np.arange(1, regions)]), "period": 52}
    return CountData(np.array(counts, float), Calendar("iso", date(2018, 1, 1)), Regions(table), **defaults | fields)


CONTACTS = np.array([[6.0, 2, 1], [1, 5, 2], [0.5, 2, 3]])


def stratified(labels="abc", counts=None, **fields):
    """`chain` with strata of `age`, and their contacts under the name `mine`."""
    plain = chain(
        counts=np.ones((60 if counts is None else len(counts), 6)), **{"matrices": {"mine": CONTACTS}} | fields
    )
    counts = chain(6 * len(labels)).counts if counts is None else counts
    return replace(plain, counts=counts, strata=with_units(plain.regions.table, "age", list(labels), ""))
