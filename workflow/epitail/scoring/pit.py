"""The non-randomised probability integral transform of count forecasts (Czado, Gneiting and Held 2009)."""

import numpy as np
import pandas as pd

from epitail.support.arrays import Floats


def pit_histogram(below: Floats, up_to: Floats, bins: int = 10) -> pd.DataFrame:
    """lower, upper and density of each bin; the density is 1 throughout for calibrated forecasts.

    Each forecast spreads its unit mass evenly from `below` = P(Y < y) to `up_to` = P(Y ≤ y). Where the two are equal,
    as for a count outside all simulations, the mass goes to the bin that holds that point.
    """
    edges = np.linspace(0, 1, bins + 1)
    inner = edges[1:-1, None]
    width = up_to - below
    spread = np.where(width > 0, (inner - below) / np.where(width > 0, width, 1), inner >= up_to).clip(0, 1)
    density = np.diff([0, *spread.mean(axis=1), 1]) * bins if len(below) else np.full(bins, np.nan)
    return pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], "density": density})
