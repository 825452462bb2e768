"""The table of estimates that both model classes share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from epitail.support.arrays import Floats

Z_95 = 1.959963984540054
COLUMNS = ["component", "term", "estimate", "std_error", "lower", "upper"]


def wald_table(
    names: Sequence[tuple[str, str]], values: Floats, covariance: Floats, on_log_scale: Sequence[bool]
) -> pd.DataFrame:
    """Estimates with 95% Wald intervals; `names` are (component, term).

    A parameter estimated as θ = log x is reported as x, with the standard error x·se(θ) and the interval
    exp(θ ± 1.96 se(θ)). A variance that is not positive gives no standard error.
    """
    variance = np.diag(covariance)
    standard_error = np.sqrt(np.where(variance > 0, variance, np.nan))
    logged = np.asarray(on_log_scale, dtype=bool)
    points = np.array([values, values - Z_95 * standard_error, values + Z_95 * standard_error])
    with np.errstate(over="ignore", invalid="ignore"):
        points[:, logged] = np.exp(points[:, logged])
        standard_error[logged] *= points[0, logged]
    columns = [
        [name[0] for name in names],
        [name[1] for name in names],
        points[0],
        standard_error,
        points[1],
        points[2],
    ]
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def covariance_root(covariance: Floats) -> Floats:
    """R, (free, parameters), with R'R = `covariance`. Parameters whose variance is zero or unknown are held."""
    scale = np.sqrt(np.nan_to_num(np.diag(covariance), posinf=0.0).clip(0))
    free = np.flatnonzero(scale)
    eigenvalues, eigenvectors = np.linalg.eigh(covariance[np.ix_(free, free)] / np.outer(scale[free], scale[free]))
    root = np.zeros((len(free), len(scale)))
    root[:, free] = (eigenvectors * np.sqrt(eigenvalues.clip(0))) @ eigenvectors.T  # symmetric: no sign to choose
    return root * scale


def draw_parameters(values: Floats, covariance: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """(draws, parameters) from N(values, covariance)."""
    root = covariance_root(covariance)
    return values + rng.standard_normal((draws, len(root))) @ root
