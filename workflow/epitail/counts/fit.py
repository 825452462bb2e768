"""Fitting a count model, and what a fit can tell."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from epitail import archive
from epitail.config.count_models import CountModel
from epitail.counts.estimation import check
from epitail.counts.estimation.boundaries import boundary_warnings, rival_warnings
from epitail.counts.estimation.estimators import estimator_for
from epitail.counts.estimation.parameter_draws import Parameters, Uncertainty
from epitail.counts.estimation.variance_table import hyperparameter_table, variance_table
from epitail.counts.model.eigenvalue import dominant_eigenvalues
from epitail.counts.model.mean import Mean
from epitail.counts.model.penalised_terms import Latent
from epitail.counts.simulation import paths, refuse_too_many
from epitail.counts.tidy import by_cell
from epitail.data import CountData
from epitail.errors import ModelError, SimulationError, refuse_unconverged
from epitail.files import PathLike
from epitail.support.arrays import Floats
from epitail.support.estimates import wald_table
from epitail.support.seeds import stream

NOT_CONVERGED = "The fit did not converge from any start, so its numbers are not estimates. Try a simpler model."


@dataclass(frozen=True, eq=False, repr=False)
class CountFit:
    """A count model fitted to the first `periods` periods of `data`."""

    data: CountData
    model: CountModel
    periods: int
    names: list[tuple[str, str]]
    """(component, term) of the p coefficients."""
    coefficients: Floats
    """Those of the weights, the lags and ψ are logarithms."""
    covariance: Floats
    """NaN for a coefficient on a boundary."""
    effects: Floats
    """(I, k) random intercepts b, a column for each part that has them."""
    factor: Floats
    """(k, k): Σ = factor·factor'."""
    effects_covariance: Floats
    """(n, m, m): the covariance of b given the coefficients, in blocks."""
    effects_drift: Floats
    """(n, m, p): how far b falls as the coefficients rise."""
    observations: int
    loglik: float
    """Under the penalised estimator, given the estimates of the random intercepts."""
    loglik_penalised: float
    loglik_marginal: float
    """Both are NaN without random intercepts."""
    converged: bool
    warnings: tuple[str, ...]
    factor_covariance: Floats | None = None
    """Of the factor's free entries, under the marginal estimator."""
    latent: dict[str, Latent] = field(default_factory=dict)
    """The estimates of the penalised terms, such as `drift`."""

    @property
    def parameters(self) -> int:
        """Their number, with the variances and correlations if the AIC counts them."""
        return len(self.names) + (0 if self.factor_covariance is None else len(self.factor_covariance))

    @property
    def aic(self) -> float:
        """NaN for a penalised likelihood, to which it does not apply."""
        return 2 * (self.parameters - self.loglik) if self.model.has_likelihood else np.nan

    @cached_property
    def mean(self) -> Mean:
        """The model laid out on the data, with the estimates of its penalised terms in it."""
        return self._on_the_data.with_latent(self.latent)

    @cached_property
    def _on_the_data(self) -> Mean:
        return self._laid_out(0)

    def _laid_out(self, ahead: int) -> Mean:
        mean = Mean(self.data, self.model, ahead, self.periods)
        if mean.names != self.names:
            raise ModelError("The data or the formulas no longer give the terms of this fit. Fit the model again.")
        return mean

    @property
    def estimates(self) -> pd.DataFrame:
        """component, term, estimate, std_error and the 95% Wald interval; then variances and correlations."""
        logged = [component in ("weights", "lags", "dispersion") for component, _ in self.names]
        table = wald_table(self.names, self.coefficients, self.covariance, logged)
        others = [variance_table(self.model, self.factor, self.factor_covariance)] if self.model.effects else []
        terms = [term for term in self.mean.penalised_terms if term.name in self.latent] if self.latent else []
        others += [hyperparameter_table(term, self.latent[term.name]) for term in terms]
        return pd.concat([table, *others], ignore_index=True)

    @property
    def random_effects(self) -> pd.DataFrame:
        """region, component, estimate and std_error of each random intercept."""
        through_coefficients = np.vecdot(self.effects_drift @ np.nan_to_num(self.covariance), self.effects_drift)
        variance = np.diagonal(self.effects_covariance, axis1=1, axis2=2) + through_coefficients
        parts = pd.DataFrame({"component": pd.Series(list(self.model.effects), dtype=str)})
        return (
            pd.DataFrame(self.data.unit_keys)
            .merge(parts, "cross")
            .assign(estimate=self.effects.ravel(), std_error=np.sqrt(variance.clip(0).ravel()))
        )

    def summary(self) -> str:
        """The estimates, the fit's measures and its warnings, for reading."""
        measures = f"log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}"
        if not self.model.has_likelihood:
            measures = f"penalised log-likelihood {self.loglik_penalised:.2f}"
            measures += "" if np.isnan(self.loglik_marginal) else f", marginal {self.loglik_marginal:.2f}"
        table = self.estimates.to_string(index=False, float_format="{:.4g}".format, na_rep="")
        return "\n".join([repr(self), measures, "", table, *(f"Warning: {warning}" for warning in self.warnings)])

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT CONVERGED"
        return f"CountFit({self.parameters} parameters, {self.observations:,} observations, {state})"

    def expected(self) -> tuple[dict[str, Floats], Floats]:
        """The parts of the mean, each (periods from `model.first_period` on, I), and the (I,) ψ."""
        return self.mean.expected(self.coefficients, self.effects, slice(self.model.first_period, self.data.periods))

    def predict(self) -> pd.DataFrame:
        """For each period and region, the mean given the counts before it, its parts, and ψ.

        Past the periods that were fitted, these are one-step forecasts without refits.
        """
        parts, psi = self.expected()
        first = self.model.first_period
        observed = self.data.counts[first:]
        zeros = self.mean.excess_zeros(self.coefficients, self.effects, slice(first, self.data.periods))
        others = {"psi": psi} | ({"zero_probability": zeros} if self.model.zero_inflation else {})
        return by_cell(self.data, first, observed=observed, mean=sum(parts.values()), **parts, **others)

    def dominant_eigenvalue(self) -> pd.Series:
        """By period: below 1 the epidemic share of the cases; above 1 an outbreak."""
        rows = slice(self.model.first_period, self.data.periods)
        values = dominant_eigenvalues(self.mean.process(self.coefficients, self.effects, rows))
        return pd.Series(values, pd.Index(self.data.labels[rows], name="period"), name="dominant_eigenvalue")

    def simulate(
        self,
        periods: int,
        simulations: int = 1000,
        *,
        seed: int = 0,
        after: str | None = None,
        parameter_uncertainty: bool = False,
        name: str = "",
        allow_unconverged: bool = False,
        newest: Floats | None = None,
    ) -> Floats:
        """(simulations, periods, I) counts that follow the fitted periods, or the period labelled `after`.

        With `parameter_uncertainty`, each path has its own draw of the coefficients and random intercepts.
        Path k depends only on `seed`, `name` and k. A fit that did not converge refuses, unless `allow_unconverged`.
        `newest` are a nowcast's factors on the last counts, (simulations, periods back, I).
        """
        refuse_unconverged(self.converged or allow_unconverged)
        if periods < 1 or simulations < 1:
            raise ModelError("`periods` and `simulations` must be at least 1.")
        refuse_too_many(simulations, periods, len(self.data.units))
        first = self.periods if after is None else self.data.calendar.find(str(after), self.data.periods) + 1
        rows = slice(first, first + periods)
        mean = self._on_the_data if rows.stop <= self.data.periods else self._laid_out(rows.stop - self.data.periods)
        check.refuse_unknown_start(mean, first)
        streams = [stream(seed, "simulation", name, k) for k in range(simulations)]
        uncertainty = Uncertainty(self.covariance, self.effects_covariance, self.effects_drift)
        parameters = Parameters(
            mean, self.coefficients, self.effects, self.latent, uncertainty if parameter_uncertainty else None
        )
        try:
            return paths(parameters, rows, streams, newest)
        except SimulationError as error:
            hint = " Drawn parameters can do this; try without `parameter_uncertainty`." * parameter_uncertainty
            raise SimulationError(f"{error}{hint}") from None

    def save(self, path: PathLike) -> None:
        """Write the fit with its data; `epitail.load` reads it."""
        archive.save(self, path)


def fit_counts(data: CountData, model: CountModel, until: str | None = None) -> CountFit:
    """Fit by (penalised) maximum likelihood, to all periods or up to the one labelled `until`."""
    periods = data.periods if until is None else data.calendar.find(str(until), data.periods) + 1
    mean = Mean(data, model, fitted=periods)
    likelihood = check.checked_likelihood(mean, periods)
    solution = estimator_for(mean).solve(likelihood, searches=model.starts)
    point, on_boundary = solution.point, solution.on_boundary
    findings = (
        [*boundary_warnings(point, on_boundary, solution.factor), *solution.warnings]
        if solution.converged
        else [NOT_CONVERGED]
    )
    has_no_penalty = not model.has_likelihood and np.isnan(solution.loglik_penalised)  # one ψ cannot be shrunk
    fit = CountFit(
        data=data,
        model=model,
        periods=periods,
        names=mean.names,
        coefficients=point.coefficients,
        covariance=np.where(on_boundary | on_boundary[:, None], np.nan, solution.covariance),
        effects=point.effects,
        factor=solution.factor,
        effects_covariance=solution.effects_covariance,
        effects_drift=solution.effects_drift,
        observations=likelihood.observations,
        loglik=solution.loglik,
        loglik_penalised=solution.loglik if has_no_penalty else solution.loglik_penalised,
        loglik_marginal=solution.loglik_marginal,
        converged=solution.converged,
        warnings=(*findings, *rival_warnings(solution.margin), *check.left_out(likelihood)),
        factor_covariance=solution.factor_covariance,
        latent=solution.latent,
    )
    vars(fit)["_on_the_data"] = mean  # already laid out
    return fit
