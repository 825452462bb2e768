"""An epidemic on a square of 100 km, drawn without epitail's simulator."""

from functools import cache

import geopandas
import numpy as np
import pandas as pd
import shapely

import epitail
from epitail.cases.fit import fit_cases
from epitail.config.case_models import CaseModel

SQUARE = geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 100, 100)])


def epidemic(seed, background=60, r=0.8, scale_km=2.0, days=300, delay=lambda rng, n: rng.uniform(0, 14, n)):
    """Offspring follow the kernel exp(−x / scale_km)."""
    rng = np.random.default_rng(seed)
    generations = [rng.uniform(0, 1, (background, 3)) * [days, 100, 100]]
    while len(generations[-1]):
        parents = np.repeat(generations[-1], rng.poisson(r, len(generations[-1])), axis=0)
        distance, angle = rng.gamma(2, scale_km, len(parents)), rng.uniform(0, 2 * np.pi, len(parents))
        new = parents + np.c_[delay(rng, len(parents)), distance * np.cos(angle), distance * np.sin(angle)]
        generations.append(new[(new[:, 0] < days) & (new[:, 1:] > 0).all(axis=1) & (new[:, 1:] < 100).all(axis=1)])
    return pd.DataFrame(np.vstack(generations), columns=["time", "x", "y"]).sort_values("time", ignore_index=True)


def geocoded_to_towns(seed=1):
    """Independent cases, a third of them put at one of five centres."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 100, (300, 2)).round(3)
    xy[:100] = rng.uniform(10, 90, (5, 2)).round(3)[rng.integers(0, 5, 100)]
    return pd.DataFrame({"time": rng.uniform(0, 300, 300), "x": xy[:, 0], "y": xy[:, 1]})


def on_the_square(table, **settings):
    return epitail.read_cases(table, window=SQUARE, crs="km", map_crs="km", **settings)


def traced(seed, background, r, days, distance=lambda rng, n: rng.gamma(2, 2, n)):
    """With each case's true `infector`, or 0 for an endemic one. `r` may be a function of the cases' times."""
    rng = np.random.default_rng(seed)
    new = np.c_[rng.uniform(0, 1, (background, 3)) * [days, 100, 100], np.zeros(background)]
    generations = [new]
    while len(new):
        parent = np.repeat(np.arange(len(new)), rng.poisson(r(new[:, 0]) if callable(r) else r, len(new)))
        length, angle = distance(rng, len(parent)), rng.uniform(0, 2 * np.pi, len(parent))
        steps = np.c_[rng.uniform(0, 14, len(parent)), length * np.cos(angle), length * np.sin(angle)]
        new = np.c_[new[parent, :3] + steps, 1 + sum(map(len, generations[:-1])) + parent]
        new = new[((new[:, :3] > 0) & (new[:, :3] < [days, 100, 100])).all(axis=1)]
        generations.append(new)
    table = pd.DataFrame(np.vstack(generations), columns=["time", "x", "y", "infector"]).astype({"infector": int})
    return table.assign(case=table.index + 1).sort_values("time", ignore_index=True)


def power_law(sigma, d, reach=141):
    """Distances for `traced`, from the kernel (x + sigma)^−d."""
    radii = np.geomspace(1e-4, reach, 2000)
    mass_within = np.cumsum(radii**2 * (radii + sigma) ** -d)
    return lambda rng, n: np.interp(rng.uniform(0, mass_within[-1], n), mass_within, radii)


def true_distances(table):
    """Of each case of `traced` from its infector."""
    xy, infected = table.set_index("case")[["x", "y"]], table[table["infector"] > 0]
    return np.hypot(*(xy.loc[infected["case"]].to_numpy() - xy.loc[infected["infector"]].to_numpy()).T)


def fitted(table, **settings):
    """To a table of `traced`, without its infectors."""
    model = CaseModel.parse({"epidemic": "1", "kernel": "exponential", "infectious_days": 14} | settings)
    return fit_cases(on_the_square(table.drop(columns="infector", errors="ignore")), model)


@cache
def growing():
    """Each case infects two others, and the outbreak still grows when the data end."""
    table = traced(seed=1, background=25, r=2, days=42)
    return table, fitted(table)


@cache
def slowing():
    """The cases of the first two months infect 1.5 others, and those of the next two 0.6."""
    table = traced(seed=1, background=40, r=lambda time: np.where(time < 60, 1.5, 0.6), days=120)
    return table, fitted(table)
