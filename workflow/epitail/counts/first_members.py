"""The members of the default ensemble. They go wrong in different ways."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epitail.config.count_models import CountModel
from epitail.config.methods import BOOSTED
from epitail.counts.first_models import FirstModel, recent_periods, seasonal_terms, weekdays_matter
from epitail.counts.fit import fit_counts
from epitail.data import CountData
from epitail.errors import ModelError

_RARE = 2  # a mean count below which waves start from endemic cases, so that their season matters
_LAGS = {"day": 7, "week": 3}  # several earlier counts even out the noise of the last


@dataclass(frozen=True)
class _Members:
    """What the members for a set of counts share."""

    data: CountData

    @cached_property
    def _weekday(self) -> list[str]:
        return ["weekday"] * weekdays_matter(self.data)

    @property
    def shocks(self) -> list[str]:
        """Noise that all regions share. With one region, that is the family's own."""
        return ["drift(0)"] * (len(self.data.units) > 1)

    def member(self, meaning: str, growth: Sequence[str] = (), endemic: Sequence[str] = ()) -> FirstModel:
        size = ["offset(log(usual_count))"] * (len(self.data.units) > 1)
        terms = {"endemic": ["1", *endemic, *self._weekday, *size], "autoregressive": ["1", *self._weekday, *growth]}
        lags = min(_LAGS.get(self.data.calendar.unit, 2), max(self.data.periods // 5, 1))
        formulas = {part: " + ".join(each) for part, each in terms.items()}
        return FirstModel(meaning, formulas | {"lags": lags} if lags > 1 else formulas)

    def is_mostly_endemic(self) -> bool:
        """Whether a plain model traces under half of the cases to earlier ones. One wave does not show a season.

        The recent periods do not count: an outbreak that has just begun says nothing of how waves end.
        """
        periods = self.data.periods - recent_periods(self.data)
        season = ["season(1)"] * bool(seasonal_terms(self.data.period, periods / 2))
        earlier = replace(self.data, counts=self.data.counts[:periods], versions=None)
        try:
            fit = fit_counts(earlier, CountModel(**self.member("", endemic=season).settings))
        except ModelError:
            return False
        parts = fit.expected()[0]
        return fit.converged and bool(np.nansum(parts["autoregressive"] - parts["endemic"]) < 0)


def _of_waves(shared: _Members) -> dict[str, FirstModel]:
    """Depletion calls a record season's peak too early, and a fixed season misses a wave that comes at another time."""
    data, member = shared.data, shared.member
    waves = member("growth drifts, and slows as a wave runs its course", ["depletion()", "drift()"])
    if not seasonal_terms(data.period, data.periods):
        recent = f"depletion({max(round((data.period or 52) / 17), 1)})"
        return {
            "waves": waves,
            "short_waves": member("the same, quicker to turn", ["depletion()", recent, "drift()"]),
            "steady": member("growth stays as it was", shared.shocks),
        }
    of_rare_cases = ["season(1)"] * bool(np.nanmean(data.counts) < _RARE)
    return {
        "waves": waves,
        "seasonal_waves": member("the same, with a season", ["season(1)", "depletion()", "drift()"], ["season(1)"]),
        "seasonal": member("growth follows the season", ["season(1)", *shared.shocks], of_rare_cases),
    }


def _of_a_level(shared: _Members) -> dict[str, FirstModel]:
    """Where earlier cases explain little, the data show neither depletion nor a season of growth."""
    trend_and_season = seasonal_terms(shared.data.period, shared.data.periods)
    season = trend_and_season[-1:]
    members = {
        "outbreaks": shared.member("the endemic level stays, and growth drifts", ["drift()"], season),
        "drifting_level": shared.member("the level drifts", endemic=[*season, "drift()"]),
    }
    if (terms := [*trend_and_season, *shared.shocks]) != season:
        members["trend"] = shared.member("it keeps its course, but for shocks", endemic=terms)
    return members


def first_members(data: CountData) -> dict[str, FirstModel]:
    shared = _Members(filled_for_forecasts(data))
    return _of_a_level(shared) if shared.is_mostly_endemic() else _of_waves(shared)


def first_forecasters(data: CountData) -> dict[str, FirstModel]:
    """Count models tend to fail together, so a member of another kind joins them."""
    trees = FirstModel("boosted trees, which learn from all regions how counts went on", {"method": BOOSTED})
    return first_members(data) | {"trees": trees}


def filled_for_forecasts(data: CountData) -> CountData:
    """Paths need a last count in every region."""
    is_needed = data.fill_sources == "none" and np.isnan(data.counts).any()
    return replace(data, fill_sources="carry_forward") if is_needed else data
