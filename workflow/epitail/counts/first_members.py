"""The members of the default ensemble. They go wrong in different ways."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from epitail.config.count_models import CountModel
from epitail.config.methods import BOOSTED, LINEAR
from epitail.counts.first_models import FirstModel, recent_periods, seasonal_terms, weekdays_matter
from epitail.counts.fit import fit_counts
from epitail.data import CountData
from epitail.errors import ModelError

_RARE = 2  # a mean count below which waves start from endemic cases, so that their season matters
_LAGS = {"day": 7, "week": 3}  # several earlier counts even out the noise of the last
_YEARS, _PERIODS, _CASES = 3, 100, 20_000  # a window holds at least so many of each


@dataclass(frozen=True)
class _Members:
    """What the members for a set of counts share."""

    data: CountData

    @property
    def _has_several_units(self) -> bool:
        return len(self.data.units) > 1

    @cached_property
    def _weekday(self) -> list[str]:
        return ["weekday"] if weekdays_matter(self.data) else []

    @property
    def shocks(self) -> list[str]:
        """Noise that all regions share. With one region, that is the family's own."""
        return ["drift(0)"] if self._has_several_units else []

    @cached_property
    def _window(self) -> int | None:
        """Long ago, a disease and its reporting were different. A rare one needs its whole history all the same."""
        cases_since = np.cumsum(np.nansum(self.data.counts, axis=1)[::-1])
        with_enough_cases = int(np.searchsorted(cases_since, _CASES)) + 1
        year = self.data.calendar.periods_per_year or 52
        window = max(round(_YEARS * year), _PERIODS, with_enough_cases)
        return window if window < self.data.periods else None

    def settings(self, growth: Sequence[str] = (), endemic: Sequence[str] = ()) -> dict[str, Any]:
        """Of a model with these further terms in its autoregressive and its endemic part."""
        endemic_terms = ["1", *endemic, *self._weekday]
        if self._has_several_units:
            endemic_terms.append("offset(log(usual_count))")
        settings: dict[str, Any] = {
            "endemic": " + ".join(endemic_terms),
            "autoregressive": " + ".join(["1", *self._weekday, *growth]),
        }
        lags = min(_LAGS.get(self.data.calendar.unit, 2), self.data.periods // 5)
        if lags > 1:
            settings["lags"] = lags
        return settings

    def member(self, meaning: str, growth: Sequence[str] = (), endemic: Sequence[str] = ()) -> FirstModel:
        settings = self.settings(growth, endemic)
        if self._has_several_units:
            settings["shrink_dispersion"] = True
        if self._window:
            settings["window"] = self._window
        return FirstModel(meaning, settings)

    def is_mostly_endemic(self) -> bool:
        """Whether a plain model traces under half of the cases to earlier ones. One wave does not show a season.

        The recent periods do not count: an outbreak that has just begun says nothing of how waves end.
        """
        periods = self.data.periods - recent_periods(self.data)
        season = ["season(1)"] if seasonal_terms(self.data.period, periods / 2) else []
        earlier = replace(self.data, counts=self.data.counts[:periods], versions=None)
        try:
            fit = fit_counts(earlier, CountModel(**self.settings(endemic=season)))
        except ModelError:
            return False
        parts = fit.expected()[0]
        return fit.converged and bool(np.nansum(parts["autoregressive"] - parts["endemic"]) < 0)


def _of_waves(shared: _Members) -> dict[str, FirstModel]:
    """Depletion calls a record season's peak too early, and a fixed season misses a wave that comes at another time."""
    data = shared.data
    member = shared.member
    waves = member("growth drifts, and slows as a wave runs its course", ["depletion()", "drift()"])
    if not seasonal_terms(data.period, data.periods):
        three_weeks = max(round((data.period or 52) / 17), 1)
        return {
            "waves": waves,
            "short_waves": member("the same, quicker to turn", ["depletion()", f"depletion({three_weeks})", "drift()"]),
            "steady": member("growth stays as it was", shared.shocks),
        }
    endemic_season = ["season(1)"] if np.nanmean(data.counts) < _RARE else []
    return {
        "waves": waves,
        "seasonal_waves": member("the same, with a season", ["season(1)", "depletion()", "drift()"], ["season(1)"]),
        "seasonal": member("growth follows the season", ["season(1)", *shared.shocks], endemic_season),
    }


def _of_a_level(shared: _Members) -> dict[str, FirstModel]:
    """Where earlier cases explain little, the data show neither depletion nor a season of growth."""
    trend_and_season = seasonal_terms(shared.data.period, shared.data.periods)
    season = trend_and_season[-1:]
    members = {
        "outbreaks": shared.member("the endemic level stays, and growth drifts", ["drift()"], season),
        "drifting_level": shared.member("the level drifts", endemic=[*season, "drift()"]),
    }
    with_a_trend = [*trend_and_season, *shared.shocks]
    if with_a_trend != season:
        members["trend"] = shared.member("it keeps its course, but for shocks", endemic=with_a_trend)
    return members


def first_members(data: CountData) -> dict[str, FirstModel]:
    shared = _Members(filled_for_forecasts(data))
    return _of_a_level(shared) if shared.is_mostly_endemic() else _of_waves(shared)


def first_forecasters(data: CountData) -> dict[str, FirstModel]:
    """Count models tend to fail together, so members of two other kinds join them."""
    return first_members(data) | {
        "trees": FirstModel("boosted trees, which learn from all regions how counts went on", {"method": BOOSTED}),
        "regression": FirstModel("a linear regression, which learns the same", {"method": LINEAR}),
    }


def filled_for_forecasts(data: CountData) -> CountData:
    """Paths need a last count in every region."""
    is_needed = data.fill_sources == "none" and np.isnan(data.counts).any()
    return replace(data, fill_sources="carry_forward") if is_needed else data
