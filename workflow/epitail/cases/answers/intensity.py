"""The fitted intensity at any times and places, by block of days, and as time-rescaled residuals."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from epitail.cases.geometry.pairs import Events
from epitail.cases.geometry.places import region_of
from epitail.cases.geometry.quadrature import Quadrature
from epitail.cases.model.process import Process
from epitail.cases.model.terms import Terms
from epitail.errors import ModelError
from epitail.support.arrays import Floats


def at_points(process: Process, time: ArrayLike, x_km: ArrayLike, y_km: ArrayLike, kind: object) -> pd.DataFrame:
    data = process.terms.data
    t, x, y = (np.ravel(values).astype(float) for values in np.broadcast_arrays(time, x_km, y_km))
    if not ((t > 0) & (t <= data.duration) & np.isfinite(x + y)).all():
        raise ModelError(f"A time or place is out of range. Give days in (0, {data.duration:g}] and places in km.")
    xy = np.column_stack([x, y])
    region = region_of(data, xy)
    by_type = [process.at(Events(t, xy, np.full(len(t), group)), region) for group in process.terms.groups_of(kind)]
    endemic, epidemic = np.where(shapely.intersects_xy(data.window, x, y), np.sum(by_type, axis=0), 0.0)
    columns = {"time": t, "x_km": x, "y_km": y, "endemic": endemic, "epidemic": epidemic}
    return pd.DataFrame({**columns, "intensity": endemic + epidemic})


def by_block(process: Process, quadrature: Quadrature) -> pd.DataFrame:
    terms = process.terms
    bounds = np.append(terms.data.block_starts, terms.data.duration)
    days = terms.endemic.days
    cumulative = [*process.cumulative(bounds, quadrature), observed_until(terms, bounds)]
    endemic, epidemic, observed = np.diff(cumulative).clip(0) / days
    columns = {"endemic": endemic, "epidemic": epidemic, "observed": observed}
    return pd.DataFrame({"time": bounds[:-1], "days": days, **columns})


def observed_until(terms: Terms, time: Floats) -> Floats:
    times = np.sort(terms.events.time[terms.observed])
    return times.searchsorted(time, side="right").astype(float)


def residuals(process: Process, quadrature: Quadrature) -> pd.DataFrame:
    terms = process.terms
    cases = terms.used[terms.observed]
    cases = cases[np.argsort(terms.data.time[cases], kind="stable")]
    time = terms.data.time[cases]
    rescaled = np.add(*process.cumulative(time, quadrature))
    uniform = -np.expm1(-np.diff(rescaled, prepend=0).clip(0))
    labels = terms.data.marks["case"].to_numpy()[cases]
    return pd.DataFrame({"case": labels, "time": time, "rescaled": rescaled, "uniform": uniform})
