"""Writes this folder's tables: made-up ages and contacts in the districts of Weser-Ems. Run it from the top folder."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import epitail
from epitail.config.files import read_config
from epitail.counts.simulation import simulate_counts
from epitail.inputs.matrices import with_matrix

FOLDER = Path("resources/ages")
SHARES = pd.Series({"00-04": 0.05, "05-19": 0.15, "20-64": 0.6, "65+": 0.2})
MEETINGS = np.array([[10, 5, 16, 2], [5, 90, 45, 5], [16, 45, 400, 35], [2, 5, 35, 50]]) / 100  # symmetric
TRUTH = {
    "endemic": {"Intercept": 5.2, "sin1": 0.3, "cos1": 0.8, "05-19": -1.2, "20-64": -1.8, "65+": -0.7},
    "neighbourhood": {"Intercept": 4.8, "05-19": -0.8, "20-64": -2.9, "65+": -1.4},
    "weights": {"d": 2.5, "contact_power": 0.5},
    "dispersion": {"psi": 0.2},
}

districts = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson").regions.table
people = pd.DataFrame(np.outer(districts["population"], SHARES).round().astype(int), districts["region"], SHARES.index)
people.rename_axis(columns="age_group").stack().rename("population").to_csv(FOLDER / "population.csv")
contacts = pd.DataFrame(MEETINGS, SHARES.index, SHARES.index).div(SHARES, axis=0).round(2)
contacts.rename_axis("age_group").to_csv(FOLDER / "contacts.csv")

study = read_config("config/examples/ages.yaml").studies["ages"]
rows = pd.MultiIndex.from_tuples(
    product([2022, 2023, 2024], range(1, 53), SHARES.index), names=["year", "week", "age_group"]
)
table, model = pd.DataFrame(1, rows, districts["region"]), study.model("contacts_power")
blank = with_matrix(epitail.read_counts(**study.source | {"counts": table.reset_index()}), model)
named = {
    (part, f"age_group[T.{term}]" if term in SHARES else term): x for part in TRUTH for term, x in TRUTH[part].items()
}
table[:] = simulate_counts(blank, model, named).counts.reshape(table.shape).astype(int)
table.to_csv(FOLDER / "counts.csv")
