"""Tables that show what a count fit means: its parts over time, its season and its weights."""

import re

import numpy as np
import pandas as pd

from epitail.config.count_models import PARTS
from epitail.counts.fit import CountFit
from epitail.counts.model.neighbourhood_weights import distances
from epitail.counts.tidy import by_cell, by_period
from epitail.support.arrays import Floats
from epitail.support.estimates import Z_95
from epitail.support.result_tables import Tables, of_model

BUSIEST = 6
"""How many regions, those with the most cases, are shown on their own."""


def _fitted(fit: CountFit) -> Tables:
    """Sums run over the cells that have both a count and a mean."""
    data, first, parts = fit.data, fit.model.first_period, fit.expected()[0]
    observed = data.counts[first:]
    cells = {"observed": observed} | {part: parts.get(part, np.zeros_like(observed)) for part in PARTS}
    used = ~np.isnan(sum(cells.values())) & data.summed
    totals = {name: np.where(used.any(axis=1), each.sum(axis=1, where=used), np.nan) for name, each in cells.items()}
    busiest = np.argsort(-np.nansum(data.counts, axis=0), kind="stable")[:BUSIEST]
    return {"fitted": by_period(data, first, **totals), "fitted_regions": by_cell(data, first, busiest, **cells)}


def _seasons(fit: CountFit) -> pd.DataFrame:
    """Each part's `season()` as a factor on its rate, and the dominant eigenvalue."""
    mean, first = fit.mean, fit.model.first_period
    columns = {"dominant_eigenvalue": fit.dominant_eigenvalue().to_numpy()}
    for part in PARTS:
        columns[part] = np.full(fit.data.periods - first, np.nan)
        if design := mean.designs.get(part):
            waves = [k for k, name in enumerate(design.names) if re.fullmatch(r"(sin|cos)\d+", name)]
            if waves:
                columns[part] = np.exp(design.by_time[first:, waves] @ fit.coefficients[mean.slices[part]][waves])
    return by_period(fit.data, first, **columns)


def _with_interval(theta: Floats, variance: Floats) -> Floats:
    """(3, parameters): exp(θ), and exp of the ends of its Wald interval."""
    error = np.sqrt(np.where(variance > 0, variance, np.nan))
    return np.exp(np.clip([theta, theta - Z_95 * error, theta + Z_95 * error], -700, 700))


def _band(name: str, where: Floats, curves: Floats) -> pd.DataFrame:
    """`curves` are at the estimate and at the two ends of its interval."""
    return pd.DataFrame({name: where, "estimate": curves[0], "lower": curves.min(axis=0), "upper": curves.max(axis=0)})


def _weights(fit: CountFit) -> pd.DataFrame:
    """Estimated weights by distance, relative to the shortest."""
    settings, own = fit.model.weights, fit.mean.slices["weights"]
    values = _with_interval(fit.coefficients[own], np.diag(fit.covariance)[own])
    where, curves = np.empty(0), np.empty((3, 0))
    if settings.form == "unconstrained":
        where, curves = np.arange(1.0, values.shape[1] + 2), np.hstack([np.ones((3, 1)), values])
    elif settings.form == "power_law":
        between = distances(fit.data, settings, beyond="zero")
        between = between[np.isfinite(between) & (between > 0)]
        by_order = settings.distance == "order"
        where = np.arange(1.0, between.max() + 1) if by_order else np.geomspace(between.min(), between.max(), 60)
        curves = (where / where[0]) ** -values
    return _band("distance", where, curves).assign(measure=settings.distance, form=settings.form)


def _lags(fit: CountFit) -> pd.DataFrame:
    """The lag weights, with their range as the parameter runs over its interval."""
    own = fit.mean.slices["lags"]
    if own.start == own.stop:
        return _band("lag", np.empty(0, dtype=int), np.empty((3, 0)))
    _, low, high = np.log(_with_interval(fit.coefficients[own], np.diag(fit.covariance)[own])).clip(-7, 7)
    curves = np.array(
        [fit.mean.lags.matrix(theta)[0] for theta in [fit.coefficients[own], *np.linspace(low, high, 41)]]
    )
    return _band("lag", np.arange(1, curves.shape[1] + 1), curves)


def diagnostic_tables(name: str, fit: CountFit) -> Tables:
    """`fitted`, `fitted_regions`, `seasons`, `weights` and `lag_weights`; empty for a fit that did not converge."""
    with np.errstate(all="ignore"):
        tables = _fitted(fit) | {"seasons": _seasons(fit), "weights": _weights(fit), "lag_weights": _lags(fit)}
    return of_model(name, {key: table if fit.converged else table.iloc[:0] for key, table in tables.items()})
