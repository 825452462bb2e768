"""The estimates of a count model, and their tables."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from epitail.config.count_models import CountModel
from epitail.counts.estimation.parameter_draws import Parameters, Uncertainty
from epitail.counts.estimation.variance_table import hyperparameter_table, variance_table
from epitail.counts.model.mean import Mean
from epitail.counts.model.penalised_terms import Latent
from epitail.data import CountData
from epitail.errors import ModelError
from epitail.support.arrays import Floats
from epitail.support.estimates import wald_table


@dataclass(frozen=True, eq=False, repr=False)
class Estimates:
    """What is saved of a fit to the first `periods` periods of `data`."""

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
        tables = [wald_table(self.names, self.coefficients, self.covariance, logged)]
        if self.model.effects:
            tables.append(variance_table(self.model, self.factor, self.factor_covariance))
        if self.latent:
            terms = [term for term in self.mean.penalised_terms if term.name in self.latent]
            tables += [hyperparameter_table(term, self.latent[term.name]) for term in terms]
        return pd.concat(tables, ignore_index=True)

    @property
    def random_effects(self) -> pd.DataFrame:
        """region, component, estimate and std_error of each random intercept."""
        through_coefficients = np.vecdot(self.effects_drift @ np.nan_to_num(self.covariance), self.effects_drift)
        variance = np.diagonal(self.effects_covariance, axis1=1, axis2=2) + through_coefficients
        parts = pd.DataFrame({"component": pd.Series(list(self.model.effects), dtype=str)})
        table = pd.DataFrame(self.data.unit_keys).merge(parts, "cross")
        return table.assign(estimate=self.effects.ravel(), std_error=np.sqrt(variance.clip(0).ravel()))

    def summary(self) -> str:
        """The estimates, the fit's measures and its warnings, for reading.

        Returns
        -------
        str
            Several lines, to be printed.

        Examples
        --------
        >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
        >>> fit = epitail.fit(data, endemic="1", autoregressive="1", neighbourhood="1")
        >>> print(fit.summary().splitlines()[0])
        CountFit(4 parameters, 1,751 observations, converged)
        """
        if self.model.has_likelihood:
            measures = f"log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}"
        else:
            measures = f"penalised log-likelihood {self.loglik_penalised:.2f}"
            if not np.isnan(self.loglik_marginal):
                measures += f", marginal {self.loglik_marginal:.2f}"
        table = self.estimates.to_string(index=False, float_format="{:.4g}".format, na_rep="")
        return "\n".join([repr(self), measures, "", table, *(f"Warning: {warning}" for warning in self.warnings)])

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT CONVERGED"
        return f"CountFit({self.parameters} parameters, {self.observations:,} observations, {state})"

    def as_parameters(self, uncertain: bool = False, ahead: int = 0) -> Parameters:
        """The estimates, as simulations and the answers of `counts.answers` take them.

        Parameters
        ----------
        uncertain : bool, default False
            Whether their covariances come with them.
        ahead : int, default 0
            For how many periods past the data the model is laid out.

        Returns
        -------
        Parameters
            The model on its data, with its coefficients, random intercepts and penalised terms.

        Examples
        --------
        >>> data = epitail.read_counts("resources/measles/counts.csv")
        >>> epitail.fit(data, endemic="1").as_parameters().coefficients.shape
        (2,)
        """
        mean = self._laid_out(ahead) if ahead > 0 else self._on_the_data
        uncertainty = Uncertainty(self.covariance, self.effects_covariance, self.effects_drift) if uncertain else None
        return Parameters(mean, self.coefficients, self.effects, self.latent, uncertainty)
