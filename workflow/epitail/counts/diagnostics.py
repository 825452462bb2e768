"""Tables that show what a count fit means: its parts over time, its season and its weights."""

import re

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from epitail.config.count_models import PARTS
from epitail.counts.fit import CountFit
from epitail.counts.model.neighbourhood_weights import links, spline_basis
from epitail.counts.model.penalised_terms import band_product
from epitail.counts.tidy import by_cell, by_period, by_sum
from epitail.sums import with_sums
from epitail.support.arrays import Floats
from epitail.support.estimates import Z_95
from epitail.support.result_tables import Tables, of_model

BUSIEST = 6
"""How many regions, those with the most cases, are shown on their own."""


def _fitted(fit: CountFit) -> Tables:
    """Sums run over the cells that have both a count and a mean."""
    data = fit.data
    first = fit.model.first_period
    parts = fit.expected()[0]
    observed = data.counts[first:]
    cells = {"observed": observed} | {part: parts.get(part, np.zeros_like(observed)) for part in PARTS}
    used = ~np.isnan(sum(cells.values())) & data.summed
    totals = {}
    sums = {}
    for name, cases in cells.items():
        totals[name] = np.where(used.any(axis=1), cases.sum(axis=1, where=used), np.nan)
        sums[name] = with_sums(data, np.where(used, cases, 0.0))[:, len(data.units) :]
    busiest = np.argsort(-np.nansum(data.counts, axis=0), kind="stable")[:BUSIEST]
    return {
        "fitted": by_period(data, first, **totals),
        "fitted_regions": by_cell(data, first, busiest, **cells),
        "fitted_sums": by_sum(data, first, **sums),
    }


def _seasons(fit: CountFit) -> pd.DataFrame:
    """Each part's `season()` as a factor on its rate, and the dominant eigenvalue."""
    mean = fit.mean
    first = fit.model.first_period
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


def _band(name: str, where: np.ndarray, curves: Floats) -> pd.DataFrame:
    """`curves` are at the estimate and at the two ends of its interval."""
    return pd.DataFrame({name: where, "estimate": curves[0], "lower": curves.min(axis=0), "upper": curves.max(axis=0)})


def _spline_curves(fit: CountFit, k: int, where: Floats, linked: Floats) -> Floats:
    """With a pointwise band from the joint covariance of log d, the k-th coefficient, and the spline's values."""
    latent = fit.latent["spline"]
    basis = spline_basis(where, linked).T
    line = -np.exp(fit.coefficients[k]) * np.log(where / where[0])
    by_coefficients = -basis @ latent.sensitivity
    by_coefficients[:, k] += line
    of_the_spline = [band_product(latent.covariance, row) @ row for row in basis]
    error = np.sqrt(of_the_spline + np.vecdot(by_coefficients @ np.nan_to_num(fit.covariance), by_coefficients))
    return np.exp(line + basis @ latent.values + np.array([0, -Z_95, Z_95])[:, None] * error)


def _weights_of_group(fit: CountFit, group: int) -> pd.DataFrame:
    settings = fit.model.weights
    size = len(fit.mean.weights.spatial.names)
    start = fit.mean.slices["weights"].start + group * size
    of_group = slice(start, start + size)
    shift = float(settings.own_region)
    values = _with_interval(fit.coefficients[of_group], np.diag(fit.covariance)[of_group])
    where: Floats = np.empty(0)
    curves: Floats = np.empty((3, 0))
    if settings.form == "unconstrained":
        where = np.arange(1.0, values.shape[1] + 2)
        curves = np.hstack([np.ones((3, 1)), values])
    elif settings.form in ("power_law", "spline"):
        between = links(fit.data, settings, beyond="zero").distance + shift
        between = between[np.isfinite(between) & (between > 0)]
        by_order = settings.distance == "order"
        where = np.arange(1.0, between.max() + 1) if by_order else np.geomspace(between.min(), between.max(), 60)
        if "spline" in fit.latent:
            curves = _spline_curves(fit, start, where, between)
        else:
            curves = (where / where[0]) ** -values
    return _band("distance", where - shift, curves).assign(measure=settings.distance, form=settings.form)


def _weights(fit: CountFit) -> pd.DataFrame:
    """Estimated weights by distance, relative to the shortest; with `decay_by`, for each `source_group`."""
    groups = fit.mean.weights.source_groups
    table = pd.concat([_weights_of_group(fit, k).assign(source_group=group) for k, group in enumerate(groups)])
    if len(groups) == 1:
        table = table.drop(columns="source_group")
    return table.reset_index(drop=True)


def _lags(fit: CountFit) -> pd.DataFrame:
    """The lag weights, with their range as one parameter runs over its interval; for several, by the delta method."""
    lags = fit.mean.lags
    positions = fit.mean.slices["lags"]
    theta = fit.coefficients[positions]
    covariance = fit.covariance[positions, positions]
    if fit.model.lags.weights:
        return _band("lag", np.arange(1, fit.model.lags.max_lag + 1), lags.matrix(theta))
    if not len(theta):
        return _band("lag", np.empty(0, dtype=int), np.empty((3, 0)))
    if len(theta) == 1:
        _, low, high = np.log(_with_interval(theta, np.diag(covariance))).clip(-7, 7)
        curves = np.array([lags.matrix(value)[0] for value in [theta, *np.linspace(low, high, 41)]])
    else:
        weights = lags.matrix(theta)
        of_logit = np.concatenate(lags.gradient(theta, weights)).T / (weights * (1 - weights)).T
        error = np.sqrt(np.vecdot(of_logit @ np.nan_to_num(covariance), of_logit))
        curves = expit(logit(weights) + np.array([0, -Z_95, Z_95])[:, None] * error)
    return _band("lag", np.arange(1, curves.shape[1] + 1), curves)


def _drift(fit: CountFit) -> pd.DataFrame:
    """Each drift as a factor on its rate, with a pointwise 95% band."""
    table = by_period(fit.data, fit.model.first_period, component=[""] * (fit.periods - fit.model.first_period))
    if fit.mean.drift is None or "drift" not in fit.latent:
        return table.iloc[:0].assign(estimate=0.0, lower=0.0, upper=0.0)
    latent = fit.latent["drift"]
    parts = pd.DataFrame({"component": fit.mean.drift.parts})
    variance = latent.covariance[0] + np.vecdot(latent.sensitivity @ np.nan_to_num(fit.covariance), latent.sensitivity)
    ends = dict(zip(("estimate", "lower", "upper"), _with_interval(latent.values, variance), strict=True))
    return table.drop(columns="component").merge(parts, "cross").assign(**ends)


def diagnostic_tables(name: str, fit: CountFit) -> Tables:
    """The fitted parts, `seasons`, `weights`, `lag_weights` and `drift`; empty for a fit that did not converge."""
    with np.errstate(all="ignore"):
        tables = _fitted(fit) | {"seasons": _seasons(fit), "weights": _weights(fit), "lag_weights": _lags(fit)}
        tables["drift"] = _drift(fit)
    return of_model(name, {key: table if fit.converged else table.iloc[:0] for key, table in tables.items()})
