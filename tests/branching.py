"""An epidemic on a square of 100 km, drawn without epitail's simulator."""

import geopandas
import numpy as np
import pandas as pd
import shapely

import epitail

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
