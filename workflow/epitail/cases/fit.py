"""Maximum likelihood fits of the case model, and what can be asked of one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from epitail import archive
from epitail.cases import intervals
from epitail.cases.estimation.boundaries import describe_boundary
from epitail.cases.estimation.check import check_terms, refuse_ties
from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.estimation.profile import Profile
from epitail.cases.estimation.reparametrisation import Reparametrisation
from epitail.cases.estimation.search import find_maximum
from epitail.cases.estimation.smoothing import shrunk_away, with_best_variance
from epitail.cases.geometry.pairs import Events
from epitail.cases.geometry.places import region_of
from epitail.cases.geometry.quadrature import Quadrature
from epitail.cases.model.process import Process, mean_offspring
from epitail.cases.model.terms import Terms, build_terms
from epitail.cases.reliance import tie_warnings
from epitail.cases.simulation import Simulator
from epitail.config.case_models import CaseModel
from epitail.data import CaseData
from epitail.errors import ModelError, listing, refuse_unconverged
from epitail.files import PathLike
from epitail.support.arrays import Floats
from epitail.support.estimates import wald_table
from epitail.support.seeds import stream


@dataclass(frozen=True, eq=False)
class CaseFit:
    """A fitted case model. Distances are km, and times are days since the start."""

    data: CaseData
    model: CaseModel
    parameters: Floats
    """θ, in the order of `estimates`; scales, exponents and heights as logarithms."""
    covariance: Floats
    """Of θ: the inverse of Σ_i ∇log λ_i ∇log λ_i'. NaN for a parameter on a boundary."""
    loglik: float
    converged: bool
    warnings: tuple[str, ...] = ()
    profile_ends: Floats | None = None
    """(2, parameters): the ends of the profile intervals of θ, or NaN where there is none."""
    spline: Floats | None = None
    """For a spline kernel: the variance of its values, and how many degrees of freedom its penalty takes."""

    @cached_property
    def terms(self) -> Terms:
        """The model laid out on the data. Like `quadrature` it is not saved, but built again when needed."""
        return self._with_variance(build_terms(self.data, self.model))

    def _with_variance(self, terms: Terms) -> Terms:
        return terms if self.spline is None else replace(terms, spline_variance=float(self.spline[0]))

    @cached_property
    def quadrature(self) -> Quadrature:
        return self.terms.quadrature()

    @property
    def process(self) -> Process:
        return Process(self.terms, self.parameters)

    @property
    def observations(self) -> int:
        """The cases in the likelihood: neither those left out, nor the sources before the start."""
        return len(self.terms.observed)

    @property
    def aic(self) -> float:
        """A spline counts with its effective degrees of freedom."""
        return 2 * (len(self.parameters) - (0.0 if self.spline is None else self.spline[1]) - self.loglik)

    @property
    def estimates(self) -> pd.DataFrame:
        """Columns: component, term, estimate, std_error, lower, upper."""
        table = wald_table(self.terms.names, self.parameters, self.covariance, self.terms.on_log_scale)
        if self.profile_ends is not None:
            ends = np.exp(self.profile_ends, out=self.profile_ends.copy(), where=self.terms.on_log_scale).T
            table[["lower", "upper"]] = np.where(np.isnan(ends), table[["lower", "upper"]], ends)
        return table

    def summary(self) -> str:
        lines = [repr(self), "", self.estimates.to_string(index=False, float_format="{:.4g}".format), ""]
        lines.append(f"Log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}, {len(self.parameters)} parameters")
        if self.spline is not None:
            effective = self.terms.kernel.penalised - self.spline[1]
            lines.append(f"The spline has the variance {self.spline[0]:.3g}, and {effective:.2f} effective parameters")
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])

    def _with_band(
        self, quantities: intervals.Quantities, profiled: Callable[[Profile], Floats], draws: int, seed: int, name: str
    ) -> dict[str, Floats]:
        """estimate, lower and upper, by the model's `intervals`. With no `draws` there is no interval of any kind."""
        estimate = quantities(self.parameters[None])[0]
        if not draws:
            ends = np.full((2, len(estimate)), np.nan)
        elif self.model.intervals == "profile" and self.model.epidemic and self.converged:
            ends = profiled(Profile(Reparametrisation(Likelihood(self.terms, self.quadrature)), self.parameters))
        else:
            ends = intervals.by_draws(quantities, self.parameters, self.covariance, draws, stream(seed, name))
        return {"estimate": estimate, "lower": ends[0], "upper": ends[1]}

    def reproduction(self, draws: int = 199, seed: int = 0) -> pd.DataFrame:
        """The mean number that a case infects within the window and the period: type, estimate, lower, upper.

        Here and for the curves, `draws` and `seed` are those of `intervals: normal`.
        """
        means = partial(mean_offspring, self.terms, self.quadrature)
        profiled = partial(intervals.of_each, quantities=means, theta=self.parameters)
        band = self._with_band(means, profiled, draws, seed, "reproduction")
        table = pd.DataFrame({"type": [str(kind) for kind in self.terms.types], **band})
        return table[np.isin(table.index, self.terms.group[self.terms.observed])].reset_index(drop=True)

    def _curve(
        self, curve: intervals.Curve, grid: Floats, at: ArrayLike | None, draws: int, seed: int, name: str
    ) -> dict[str, Floats]:
        x = grid if at is None else np.atleast_1d(at).astype(float)
        profiled = partial(intervals.of_a_curve, curve=curve, theta=self.parameters, grid=grid, x=x)
        return {"x": x, **self._with_band(lambda thetas: curve(thetas, x), profiled, draws, seed, name)}

    def kernel_curve(
        self, distance_km: ArrayLike | None = None, draws: int = 999, seed: int = 0, kind: Any = None
    ) -> pd.DataFrame:
        """exp(γ₀) f(x) with a pointwise 95% band: distance_km, estimate, lower, upper.

        With `scale_by_type` it is that of the type `kind`, or else of the first.
        """
        terms = self._epidemic_terms()
        columns = self._curve(
            partial(terms.scaled_kernel, group=self._groups(kind)[0]),
            terms.kernel.grid(terms.reach),
            distance_km,
            draws,
            seed,
            "kernel",
        )
        return pd.DataFrame(columns).rename(columns={"x": "distance_km"})

    def time_kernel_curve(self, days: ArrayLike | None = None, draws: int = 999, seed: int = 0) -> pd.DataFrame:
        """g with a pointwise 95% band: days, estimate, lower, upper."""
        terms = self._epidemic_terms()
        columns = self._curve(terms.time_curve, terms.time_kernel.grid(terms.days), days, draws, seed, "time_kernel")
        return pd.DataFrame(columns).rename(columns={"x": "days"})

    def _epidemic_terms(self) -> Terms:
        if not self.model.epidemic:
            raise ModelError("A purely endemic model has no kernel. Give the model an `epidemic` formula.")
        return self.terms

    def _groups(self, kind: Any) -> list[int]:
        groups = [group for group, name in enumerate(self.terms.types) if kind is None or str(name) == str(kind)]
        if not groups:
            raise ModelError(f"No case has the type {kind!r}. Use one of: {listing(self.terms.types)}.")
        return groups

    def predict(self, time: ArrayLike, x_km: ArrayLike, y_km: ArrayLike, kind: Any = None) -> pd.DataFrame:
        """The intensity per km² and day given the earlier cases: time, x_km, y_km, endemic, epidemic, intensity.

        It is that of the type `kind`, or else summed over the types; outside the window it is zero.
        """
        t, x, y = (np.ravel(values).astype(float) for values in np.broadcast_arrays(time, x_km, y_km))
        if not ((t > 0) & (t <= self.data.duration) & np.isfinite(x + y)).all():
            raise ModelError(
                f"A time or place is out of range. Give days in (0, {self.data.duration:g}] and places in km."
            )
        groups, xy, process = self._groups(kind), np.column_stack([x, y]), self.process
        region = region_of(self.data, xy)
        parts = np.sum([process.at(Events(t, xy, np.full(len(t), group)), region) for group in groups], axis=0)
        endemic, epidemic = parts * shapely.intersects_xy(self.data.window, x, y)
        columns = {"time": t, "x_km": x, "y_km": y, "endemic": endemic, "epidemic": epidemic}
        return pd.DataFrame({**columns, "intensity": endemic + epidemic})

    def intensity(self) -> pd.DataFrame:
        """Cases per day in the window, by block: time (its start), days (its length), endemic, epidemic, observed."""
        bounds, days = np.append(self.data.block_starts, self.data.duration), self.terms.endemic.days
        cumulative = [*self.process.cumulative(bounds, self.quadrature), self.observed_until(bounds)]
        endemic, epidemic, observed = np.diff(cumulative).clip(0) / days
        columns = {"endemic": endemic, "epidemic": epidemic, "observed": observed}
        return pd.DataFrame({"time": bounds[:-1], "days": days, **columns})

    def observed_until(self, time: Floats) -> Floats:
        """The number of cases in the likelihood up to each time."""
        return np.sort(self.terms.events.time[self.terms.observed]).searchsorted(time, side="right").astype(float)

    def residuals(self) -> pd.DataFrame:
        """Time-rescaled residuals in the order of time: case, time, rescaled, uniform.

        `rescaled` is the expected number of cases τ_i up to t_i. Under the model, 1 − exp(τ_{i−1} − τ_i) is uniform.
        """
        cases = self.terms.used[self.terms.observed]
        cases = cases[np.argsort(self.data.time[cases], kind="stable")]
        time, labels = self.data.time[cases], self.data.marks["case"].to_numpy()[cases]
        rescaled = np.add(*self.process.cumulative(time, self.quadrature))
        uniform = -np.expm1(-np.diff(rescaled, prepend=0).clip(0))
        return pd.DataFrame({"case": labels, "time": time, "rescaled": rescaled, "uniform": uniform})

    def simulate(self, seed: int = 0, *, allow_unconverged: bool = False) -> CaseData:
        """A new epidemic in the same window and period, with marks drawn from the observed cases of each type."""
        refuse_unconverged(self.converged or allow_unconverged)
        simulator = Simulator(self.process)
        return simulator.as_data(simulator.draw(stream(seed, "simulation", 1)))

    def save(self, path: PathLike) -> None:
        archive.save(self, path)

    def __repr__(self) -> str:
        form = f"{self.model.kernel.form} kernel" if self.model.epidemic else "endemic only"
        return f"CaseFit({form}, {self.observations:,} cases, {'converged' if self.converged else 'NOT converged'})"


class Optimum(NamedTuple):
    """The fields of a `CaseFit` that fitting finds."""

    parameters: Floats
    covariance: Floats
    loglik: float
    converged: bool
    warnings: tuple[str, ...]
    profile_ends: Floats | None
    spline: Floats | None

    def as_fit(self, terms: Terms, quadrature: Quadrature | None) -> CaseFit:
        """The fit, spared from building again what is at hand."""
        fit = CaseFit(terms.data, terms.model, *self)
        terms = fit._with_variance(terms)
        vars(fit).update({"terms": terms} if quadrature is None else {"terms": terms, "quadrature": quadrature})
        return fit


def fit_cases(data: CaseData, model: CaseModel) -> CaseFit:
    """Fit `model` from start values found in the data, which must have no ties."""
    terms = build_terms(data, model)
    check_terms(terms)
    refuse_ties(terms)
    quadrature = terms.quadrature()
    return find_optimum(terms, quadrature).as_fit(terms, quadrature)


def find_optimum(terms: Terms, quadrature: Quadrature) -> Optimum:
    reparametrised = Reparametrisation(Likelihood(terms, quadrature))
    maximum, highest = find_maximum(reparametrised)
    if maximum.loglik == -np.inf:
        raise ModelError("The likelihood is not finite at any start value. Check that the offsets are logarithms.")
    spline = None
    if terms.kernel.penalised:
        reparametrised, maximum = with_best_variance(reparametrised, maximum)
        highest, terms = maximum, reparametrised.terms
        spline = np.array([terms.spline_variance, shrunk_away(reparametrised, maximum)])
    theta = reparametrised.to_theta(maximum.point)[0]
    loglik = maximum.loglik + (theta[terms.penalised] ** 2).sum() / terms.spline_variance / 2
    covariance, on_boundary = reparametrised.covariance(maximum.point, maximum.evaluation.outer)
    warnings = list(terms.left_out)
    if not maximum.converged:
        warnings.append("The fit did not converge from any start, so its numbers are no estimates. Try fewer terms.")
    elif on_boundary.any():
        warnings.append(describe_boundary(terms, theta, on_boundary))
    if highest.loglik > maximum.loglik + 0.01:
        warnings.append(
            "This is the widest but not the highest peak of the likelihood. The highest has a smaller σ, which may "
            "rest on the tie-breaking; the kernel's `peak: highest` reports it."
        )
    ends = None
    if maximum.converged and terms.model.epidemic:
        warnings += tie_warnings(reparametrised.likelihood, theta)
        if terms.model.intervals == "profile":
            ends = intervals.of_parameters(Profile(reparametrised, theta), terms)
    return Optimum(theta, covariance, float(loglik), maximum.converged, tuple(warnings), ends, spline)
