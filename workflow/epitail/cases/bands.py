"""A fit's reproduction numbers and curves with their 95% intervals, by the method that the model asks for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epitail.cases import intervals
from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.estimation.profile import Profile
from epitail.cases.estimation.reparametrisation import Reparametrisation
from epitail.cases.geometry.quadrature import Quadrature
from epitail.cases.model.process import TimeIntegral, mean_offspring
from epitail.cases.model.terms import Terms
from epitail.errors import ModelError
from epitail.support.arrays import Floats
from epitail.support.seeds import stream


@dataclass(frozen=True, eq=False)
class Bands:
    terms: Terms
    quadrature: Callable[[], Quadrature]
    """It takes time to build, and a curve from draws does not need it."""
    theta: Floats
    covariance: Floats
    converged: bool
    draws: int
    """For `intervals: normal`. With none there is no interval of any kind."""
    seed: int

    def reproduction(self, in_time: Sequence[TimeIntegral]) -> list[pd.DataFrame]:
        """A table for each way to count the infectious time. Together they take little longer than one."""
        terms = self.terms
        means = partial(mean_offspring, terms, self.quadrature(), in_time=in_time)
        profiled = partial(intervals.of_each, quantities=means, theta=self.theta)
        band = self._band(means, profiled, "reproduction")
        with_cases = np.unique(terms.group[terms.observed])
        types = pd.DataFrame({"type": np.array(terms.type_names, dtype=object)[with_cases]})
        first_rows = len(terms.types) * np.arange(len(in_time))
        return [types.join(band.iloc[first + with_cases].reset_index(drop=True)) for first in first_rows]

    def kernel(self, distance_km: ArrayLike | None, kind: object) -> pd.DataFrame:
        terms = self._epidemic_terms()
        curve = partial(terms.scaled_kernel, group=terms.groups_of(kind)[0])
        return self._curve(curve, terms.kernel.grid(terms.reach), distance_km, "distance_km", "kernel")

    def time_kernel(self, days: ArrayLike | None) -> pd.DataFrame:
        terms = self._epidemic_terms()
        return self._curve(terms.time_curve, terms.time_kernel.grid(terms.days), days, "days", "time_kernel")

    def _epidemic_terms(self) -> Terms:
        if not self.terms.model.epidemic:
            raise ModelError("A purely endemic model has no kernel. Give the model an `epidemic` formula.")
        return self.terms

    def _curve(self, curve: intervals.Curve, grid: Floats, at: ArrayLike | None, axis: str, name: str) -> pd.DataFrame:
        x = grid if at is None else np.atleast_1d(at).astype(float)
        profiled = partial(intervals.of_a_curve, curve=curve, theta=self.theta, grid=grid, x=x)
        return pd.DataFrame({axis: x}).join(self._band(lambda thetas: curve(thetas, x), profiled, name))

    def _band(self, quantities: intervals.Quantities, profiled: Callable[[Profile], Floats], name: str) -> pd.DataFrame:
        """estimate, lower, upper. The `name` is that of the random stream."""
        model = self.terms.model
        estimate = quantities(self.theta[None])[0]
        if not self.draws:
            ends = np.full((2, len(estimate)), np.nan)
        elif model.intervals == "profile" and model.epidemic and self.converged:
            likelihood = Reparametrisation(Likelihood(self.terms, self.quadrature()))
            ends = profiled(Profile(likelihood, self.theta))
        else:
            ends = intervals.by_draws(quantities, self.theta, self.covariance, self.draws, stream(self.seed, name))
        return pd.DataFrame({"estimate": estimate, "lower": ends[0], "upper": ends[1]})
