"""One estimate and interval over all tie-breaking replicates, by Rubin's rules."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from epitail.errors import listing
from epitail.support.arrays import Floats
from epitail.support.estimates import Z_95

COLUMNS = ["component", "term", "estimate", "lower", "upper", "replicates", "share_of_ties"]
_FEWEST_TO_JUDGE = 3  # replicates


def _rubin(values: Floats) -> tuple[Floats, float]:
    """From the (m, 3) estimates and their ends, on a scale where they are near normal: the pooled three, and the
    share of the variance that lies between the replicates. Each side keeps its own width, as in a profile."""
    m, estimate = len(values), values[:, 0].mean()
    within = np.mean(((values[:, 1:] - values[:, :1]) / Z_95) ** 2, axis=0)
    between = (1 + 1 / m) * values[:, 0].var(ddof=1) if m > 1 else 0.0
    share = between / (within + between)
    quantile = np.where(share > 1e-6, stdtrit(max(m - 1, 1) / share**2, 0.975), Z_95)
    ends = estimate + [-1, 1] * quantile * np.sqrt(within + between)
    return np.array([estimate, *ends]), float(between / (within.mean() + between))


@np.errstate(all="ignore")
def pool(estimates: pd.DataFrame, reproduction: pd.DataFrame, logged: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """From one model's rows of those two tables. Only replicates that converged count.

    The `logged` parameters are pooled as logarithms, and reproduction numbers, which may be zero, as square roots.
    """
    reproduction = reproduction.rename(columns={"type": "term"}).assign(component="reproduction")
    rows = []
    for name, own in pd.concat([estimates, reproduction]).query("converged").groupby(["component", "term"], sort=False):
        values = own[["estimate", "lower", "upper"]].to_numpy(float)
        if name[0] == "reproduction":
            roots, share = _rubin(np.sqrt(values))
            pooled = roots.clip(0) ** 2
        else:
            pooled, share = _rubin(np.log(values) if name in logged else values)
            pooled = np.exp(pooled) if name in logged else pooled
        rows.append((*name, *pooled, len(own), share))
    return pd.DataFrame(rows, columns=COLUMNS)


def pooling_warnings(pooled: pd.DataFrame) -> list[str]:
    loose = pooled[(pooled["share_of_ties"] > 0.5) & (pooled["replicates"] >= _FEWEST_TO_JUDGE)]
    sentence = (
        f"The tie-breaking causes most of the uncertainty in {listing(loose['component'] + ' ' + loose['term'])}. "
        "Quote pooled.csv, which allows for that, and no single replicate."
    )
    return [sentence] if len(loose) else []
