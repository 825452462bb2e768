"""Writes this folder's tables: a made-up outbreak in the districts of Weser-Ems. Run it from the top folder.

The truth: two cases a week come from outside, in proportion to the population. Each case infects 1.6 others on
average, evenly over 14 days, at distances from the kernel (x + 1 km)^−2.6. Those who live off the map are not seen.
infectors.csv says who really infected whom.
"""

import geopandas
import numpy as np
import pandas as pd

DAYS, IMPORTS_A_DAY, OFFSPRING, INFECTIOUS_DAYS = 70, 2 / 7, 1.6, 14
SIGMA_KM, EXPONENT = 1.0, 2.6
PLANE = "EPSG:25832"

rng = np.random.default_rng(1)
regions = geopandas.read_file("resources/measles/regions.geojson").to_crs(PLANE)
window = regions.union_all()
radii = np.geomspace(1e-3, 300, 3000)
mass_within = np.cumsum(radii**2 * (radii + SIGMA_KM) ** -EXPONENT)

imports = rng.poisson(IMPORTS_A_DAY * DAYS * regions["population"] / regions["population"].sum())
cases = regions.sample_points(imports, rng=rng).get_coordinates(ignore_index=True)
cases = cases.assign(time=rng.uniform(0, DAYS, len(cases)), infector=-1)
parents = cases
while len(parents):
    new = parents.loc[parents.index.repeat(rng.poisson(OFFSPRING, len(parents)))]
    metres = 1000 * np.interp(rng.uniform(0, mass_within[-1], len(new)), mass_within, radii)
    angle = rng.uniform(0, 2 * np.pi, len(new))
    new = new.assign(
        x=new["x"] + metres * np.cos(angle),
        y=new["y"] + metres * np.sin(angle),
        time=new["time"] + rng.uniform(0, INFECTIOUS_DAYS, len(new)),
        infector=new.index,
    )
    parents = new[geopandas.points_from_xy(new["x"], new["y"]).within(window) & (new["time"] < DAYS)]
    parents.index = range(len(cases), len(cases) + len(parents))
    cases = pd.concat([cases, parents])

cases = cases.sort_values("time")
cases["case"] = range(1, len(cases) + 1)
cases["infector"] = cases["infector"].map(cases["case"]).astype("Int64")
cases["date"] = pd.Timestamp("2025-03-03") + pd.to_timedelta(cases["time"] // 1, "D")
places = geopandas.points_from_xy(cases["x"], cases["y"], crs=PLANE).to_crs("EPSG:4326")
cases = cases.assign(longitude=places.x.round(4), latitude=places.y.round(4))
cases[["case", "date", "longitude", "latitude"]].to_csv("resources/outbreak/cases.csv", index=False)
cases[["case", "infector"]].to_csv("resources/outbreak/infectors.csv", index=False)
