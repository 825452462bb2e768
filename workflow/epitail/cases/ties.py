"""Random shifts that separate cases known only to the day or to the postcode."""

from dataclasses import replace

import numpy as np
import shapely

from epitail.config.case_models import TieBreaking
from epitail.data import CaseData, nearest_distances
from epitail.errors import ModelError, listing
from epitail.support.arrays import Floats, Ints
from epitail.support.seeds import stream

_ROUNDS = 1000
_INSTANT = 1e-7  # days; separates exact times that stand among dates


def break_ties(data: CaseData, tie_breaking: TieBreaking, seed: int, replicate: int) -> CaseData:
    """One replicate (1, 2, …) of the data without ties. Every case keeps its region."""
    rng = stream(seed, "tie_breaking", replicate)
    days = _time_resolution(data)
    time = data.time - rng.random(len(data)) * days
    xy = _move(data, tie_breaking, rng)
    radius = float(shift_radius(data, tie_breaking).max())
    return replace(
        data,
        time=time,
        xy=xy,
        whole_days=False,
        time_spans=None,
        recorded_xy=data.xy,
        radius_km=radius,
        spread_days=float(np.max(days)),
    )


def _time_resolution(data: CaseData) -> Floats | float:
    """A day, week or month for dates. Other times move only if some are tied, by less than their least gap."""
    if data.time_spans is not None:
        return np.maximum(data.time_spans, _INSTANT)
    if data.whole_days:
        return 1.0
    if len(np.unique(data.time)) == len(data):
        return 0.0
    return float(np.diff(np.union1d(data.time, [0.0])).min(initial=1.0))


def shift_radius(data: CaseData, tie_breaking: TieBreaking) -> Floats:
    """(n,): the radius that the settings give, or else that of the data."""
    radius = tie_breaking.radius_km or data.default_radius
    if radius is None:
        raise ModelError("All cases are at one place, so its precision is unknown. Set `place_precision_km`.")
    return np.broadcast_to(radius, len(data))


def _move(data: CaseData, tie_breaking: TieBreaking, rng: np.random.Generator) -> Floats:
    """Draw each place uniformly from its disc, and again if it leaves the window or crowds another."""
    radius = shift_radius(data, tie_breaking)
    separation = tie_breaking.min_separation_km
    shapely.prepare(data.window)
    moved = data.xy.astype(float)
    pending = np.arange(len(data))
    for _ in range(_ROUNDS):
        length = radius[pending] * np.sqrt(rng.random(len(pending)))
        angle = 2 * np.pi * rng.random(len(pending))
        moved[pending] = data.xy[pending] + np.column_stack([length * np.cos(angle), length * np.sin(angle)])
        outside = pending[~shapely.contains_xy(data.window, *moved[pending].T)]
        pending = outside if separation is None else np.union1d(outside, _crowding(moved, pending, separation))
        if not len(pending):
            return moved
    cases = listing(data.marks["case"].iloc[pending])
    if len(outside) == len(pending):
        raise ModelError(
            f"Tie-breaking finds no place in the window within {radius[pending].max():.3g} km of case {cases}. "
            "Correct the place or the window, or raise `radius_km`."
        )
    raise ModelError(
        f"Tie-breaking cannot keep case {cases} {separation:g} km from all others by moving it up to "
        f"{radius[pending].max():.3g} km. Lower `min_separation_km`, or raise `radius_km`."
    )


def _crowding(places: Floats, new: Ints, separation: float) -> Ints:
    """Of every two nearest neighbours that are too close, the one that was drawn last."""
    distance, neighbour = nearest_distances(places)
    close = np.flatnonzero(distance < separation)
    recency = np.arange(len(places))
    recency[new] += len(places)
    return np.where(recency[close] > recency[neighbour[close]], close, neighbour[close])


def at_times(data: CaseData, time: Floats) -> CaseData:
    """The cases at other times. Each stays infectious for as long as it was."""
    until = None if data.until is None else data.until - data.time + time
    return replace(data, time=time, until=until)
