"""One estimate and interval over all tie-breaking replicates, by Rubin's rules."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from epitail.errors import listing
from epitail.support.arrays import Floats
from epitail.support.estimates import Z_95

COLUMNS = ["component", "term", "estimate", "lower", "upper", "replicates", "share_of_ties"]
_BAND = ["estimate", "lower", "upper"]
_FEWEST_TO_JUDGE = 3  # replicates


def _rubin(values: Floats) -> tuple[Floats, float]:
    """From the (m, 3) estimates and their ends, on a scale where they are near normal: the pooled three, and the
    share of the variance that lies between the replicates. Each side keeps its own width, as in a profile."""
    replicates = len(values)
    estimate = values[:, 0].mean()
    within = np.mean(((values[:, 1:] - values[:, :1]) / Z_95) ** 2, axis=0)
    between = (1 + 1 / replicates) * values[:, 0].var(ddof=1) if replicates > 1 else 0.0
    share = between / (within + between)
    degrees_of_freedom = max(replicates - 1, 1) / share**2
    quantile = np.where(share > 1e-6, stdtrit(degrees_of_freedom, 0.975), Z_95)
    ends = estimate + [-1, 1] * quantile * np.sqrt(within + between)
    return np.array([estimate, *ends]), float(between / (within.mean() + between))


def _as_roots(values: Floats) -> tuple[Floats, float]:
    """For reproduction numbers, which may be zero."""
    roots, share = _rubin(np.sqrt(values))
    return roots.clip(0) ** 2, share


def _as_logarithms(values: Floats) -> tuple[Floats, float]:
    logarithms, share = _rubin(np.log(values))
    return np.exp(logarithms), share


@np.errstate(all="ignore")
def pool(estimates: pd.DataFrame, reproduction: pd.DataFrame, logged: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """From one model's rows of those two tables. Only replicates that converged count.

    The `logged` parameters are pooled as logarithms, and reproduction numbers as square roots.
    """
    reproduction = reproduction.rename(columns={"type": "term"}).assign(component="reproduction")
    converged = pd.concat([estimates, reproduction]).query("converged")
    rows = []
    for name, replicates in converged.groupby(["component", "term"], sort=False):
        values = replicates[_BAND].to_numpy(float)
        if name[0] == "reproduction":
            pooled, share = _as_roots(values)
        elif name in logged:
            pooled, share = _as_logarithms(values)
        else:
            pooled, share = _rubin(values)
        rows.append((*name, *pooled, len(replicates), share))
    return pd.DataFrame(rows, columns=COLUMNS)


@np.errstate(all="ignore")
def pool_reproduction(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """One row for all the replicates' rows with the same `keys`. Columns beside the number itself are averaged."""
    groups = table.groupby(keys, sort=False)
    pooled = groups.mean().reset_index()
    bands = [_as_roots(replicates[_BAND].to_numpy(float))[0] for _, replicates in groups]
    pooled[_BAND] = np.reshape(bands, (-1, len(_BAND)))
    return pooled[list(table)].assign(replicates=groups.size().to_numpy())


def pooling_warnings(pooled: pd.DataFrame) -> list[str]:
    loose = pooled[(pooled["share_of_ties"] > 0.5) & (pooled["replicates"] >= _FEWEST_TO_JUDGE)]
    sentence = (
        f"The tie-breaking causes most of the uncertainty in {listing(loose['component'] + ' ' + loose['term'])}. "
        "Quote pooled.csv, which allows for that, and no single replicate."
    )
    return [sentence] if len(loose) else []
