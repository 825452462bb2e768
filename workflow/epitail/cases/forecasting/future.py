"""A fitted model carried on beyond the end of its data, and the doubts about doing so."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import pdtr, pdtrc

from epitail.cases.fit import CaseFit
from epitail.cases.model.endemic import Endemic
from epitail.cases.model.process import Process
from epitail.errors import counted, listing

_LAST_SHARES = np.array([0.25, 0.5, 1, 2])  # of the infectious period: the spans over which the fit's end is checked
_UNLIKELY = 0.003
_NOTABLE = 1.15  # ratio of observed and expected cases


def extended(fit: CaseFit, days: int) -> Process:
    """The fitted process, over a period that is so many days longer. Covariates keep their last values."""
    terms = fit.terms
    fitted_blocks = len(fit.data.block_starts)
    data = replace(fit.data, duration=fit.data.duration + days)
    last_known = np.arange(len(data.block_starts)).clip(0, fitted_blocks - 1)
    data = replace(data, covariates={name: values[last_known] for name, values in data.covariates.items()})
    endemic = Endemic.build(fit.model.endemic, data, terms.types, trained=fitted_blocks)
    return Process(replace(terms, data=data, endemic=endemic), fit.parameters)


def covariate_warnings(fit: CaseFit) -> list[str]:
    read = {*fit.terms.endemic.variables, *fit.terms.variables}
    changing = [name for name, values in fit.data.covariates.items() if name in read and (values != values[0]).any()]
    if not changing:
        return []
    return [f"The outlook takes {listing(changing)} to stay as in the last block of the data."]


class Misfit(NamedTuple):
    """Last days that do not follow the fit."""

    days: float
    observed: float
    expected: float

    @property
    def direction(self) -> str:
        return "fewer" if self.observed < self.expected else "more"


def misfit_at_the_end(fit: CaseFit) -> Misfit | None:
    """An outlook carries on the rates of the whole study. That is wrong if the last days no longer follow them."""
    end = fit.data.duration
    infectious_days = fit.terms.days if fit.model.epidemic else 2 * fit.data.block_days
    spans = np.ceil(np.minimum(_LAST_SHARES * infectious_days, end / 2))
    times = np.append(end - spans, end)
    expected_until = np.add(*fit.process.cumulative(times, fit.quadrature))
    observed_until = fit.observed_until(times)
    expected = (expected_until[-1] - expected_until[:-1]).clip(0)
    observed = observed_until[-1] - observed_until[:-1]
    chance = np.ones(len(spans))
    too_few = observed * _NOTABLE < expected
    too_many = observed > expected * _NOTABLE
    chance[too_few] = pdtr(observed[too_few], expected[too_few])
    chance[too_many] = pdtrc(observed[too_many] - 1, expected[too_many])
    worst = chance.argmin()
    return Misfit(spans[worst], observed[worst], expected[worst]) if chance[worst] < _UNLIKELY else None


def misfit_warnings(fit: CaseFit, misfit: Misfit | None) -> list[str]:
    if misfit is None:
        return []
    found = (
        f"The last {counted(misfit.days, 'day')} had {counted(misfit.observed, 'case')}, where the model expects "
        f"{misfit.expected:,.0f}."
    )
    if misfit.direction == "fewer":
        meaning = "If reports are still to come, set an earlier `end`. If not, the outlook is too high"
    else:
        meaning = "The outlook is too low"
    formula = "epidemic" if fit.model.epidemic else "endemic"
    remedy = f"let the rate change on a day D since the start, with `I(t >= D)` in the `{formula}` formula"
    return [f"{found} {meaning}: {remedy}."]
