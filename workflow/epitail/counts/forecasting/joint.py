"""Simulated paths of a fit or of an ensemble, for every region and for their sums."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from epitail.counts.fit import CountFit
from epitail.counts.forecasting import ensemble
from epitail.counts.forecasting.baseline import baseline_paths
from epitail.data import CountData
from epitail.errors import ModelError, SimulationError
from epitail.scoring.scores import LEVELS, ordered_quantiles
from epitail.sums import with_sums
from epitail.support.arrays import Floats
from epitail.support.seeds import stream


@dataclass(frozen=True, eq=False)
class JointForecast:
    data: CountData
    """What it started from, with any nowcast."""
    origin: int
    paths: Floats | None
    """(simulations, periods, places); None after a `failure`."""
    warnings: tuple[str, ...] = ()
    combined: Floats | None = None
    """An ensemble's values in rising order."""
    failure: str = "the fit did not converge."

    @cached_property
    def ordered(self) -> Floats:
        assert self.paths is not None
        return np.sort(self.paths, axis=0) if self.combined is None else self.combined

    def quantiles(self, levels: Floats = LEVELS) -> Floats:
        return ordered_quantiles(self.ordered, levels)

    @classmethod
    def of_fit(cls, fit: CountFit, periods: int, simulations: int, **options: Any) -> "JointForecast":
        """`options` as for `CountFit.simulate`."""
        paths = with_sums(fit.data, fit.simulate(periods, simulations, **options)) if fit.converged else None
        return cls(fit.data, fit.periods, paths)


def attempt(make: Callable[[], JointForecast], data: CountData, origin: int, may_fail: bool) -> JointForecast:
    """The forecast. An ensemble's member `may_fail`, and then has no paths."""
    try:
        return make()
    except (ModelError, SimulationError) as error:
        if not may_fail:
            raise
        return JointForecast(data, origin, None, failure=f"it failed. {error}")


def ensemble_forecast(
    data: CountData, origin: int, members: Mapping[str, JointForecast], periods: int, simulations: int, seed: int
) -> JointForecast:
    """A member that failed or explodes is left out and named. If all are, the baseline stands in."""
    kept, reasons = [], {}
    for name, member in members.items():
        if member.paths is None:
            reasons[name] = member.failure
        elif member.origin != origin:
            reasons[name] = "it was not fitted to all the periods."
        elif ensemble.has_exploded(data, origin, np.quantile(member.paths[..., -1], 0.975, axis=0)):
            reasons[name] = "its paths explode."
        else:
            kept.append(member)
    warnings = tuple(ensemble.left_out(reasons, len(members)))
    if not kept:
        paths = baseline_paths(data, origin, periods, simulations, seed)
        return JointForecast(data, origin, with_sums(data, paths[..., : data.counts.shape[1]]), warnings)
    given = [each.paths for each in kept if each.paths is not None]
    paths, ordered = ensemble.combined_paths(data, given, stream(seed, "ensemble"))
    return JointForecast(kept[0].data, origin, paths, warnings, ordered)
