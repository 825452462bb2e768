"""Fitting a count model, and what a fit can tell."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epitail import archive
from epitail.config.count_models import CountModel
from epitail.counts.answers.flows import Flows, flows
from epitail.counts.answers.reproduction import reproduction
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
from epitail.spans import span_of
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

    def expected(self) -> tuple[dict[str, Floats], Floats]:
        """The parts of the mean, each (periods from `model.first_period` on, I), and the (I,) ψ.

        Examples
        --------
        >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
        >>> fit = epitail.fit(data, endemic="1", autoregressive="1", neighbourhood="1")
        >>> parts, psi = fit.expected()
        >>> parts["endemic"].shape
        (103, 17)
        """
        return self.mean.expected(self.coefficients, self.effects, slice(self.model.first_period, self.data.periods))

    def predict(self) -> pd.DataFrame:
        """For each period and region, the mean given the counts before it, its parts, and ψ.

        Past the periods that were fitted, these are one-step forecasts without refits.

        Examples
        --------
        >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
        >>> fit = epitail.fit(data, endemic="1", autoregressive="1", neighbourhood="1")
        >>> list(fit.predict())
        ['t', 'period', 'region', 'observed', 'mean', 'autoregressive', 'neighbourhood', 'endemic', 'psi']
        """
        parts, psi = self.expected()
        rows = slice(self.model.first_period, self.data.periods)
        columns: dict[str, Any] = {"observed": self.data.counts[rows], "mean": sum(parts.values()), **parts, "psi": psi}
        if self.model.zero_inflation:
            columns["zero_probability"] = self.mean.excess_zeros(self.coefficients, self.effects, rows)
        return by_cell(self.data, rows.start, **columns)

    def dominant_eigenvalue(self) -> pd.Series:
        """By period: below 1 the epidemic share of the cases; above 1 an outbreak.

        Examples
        --------
        >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
        >>> fit = epitail.fit(data, endemic="1", autoregressive="1", neighbourhood="1")
        >>> bool(fit.dominant_eigenvalue().max() < 1)
        True
        """
        rows = slice(self.model.first_period, self.data.periods)
        values = dominant_eigenvalues(self.mean, self.mean.process(self.coefficients, self.effects, rows), rows)
        return pd.Series(values, pd.Index(self.data.labels[rows], name="period"), name="dominant_eigenvalue")

    def as_parameters(self, uncertain: bool = False, ahead: int = 0) -> Parameters:
        """The estimates, as simulations and the answers of `counts.answers` take them.

        Parameters
        ----------
        uncertain : bool, default False
            Whether their covariances come with them.
        ahead : int, default 0
            For how many periods past the data the model is laid out.
        """
        mean = self._laid_out(ahead) if ahead > 0 else self._on_the_data
        uncertainty = Uncertainty(self.covariance, self.effects_covariance, self.effects_drift) if uncertain else None
        return Parameters(mean, self.coefficients, self.effects, self.latent, uncertainty)

    def _refuse_unconverged(self, what: str) -> None:
        if not self.converged:
            raise ModelError(f"The fit did not converge, so its {what} would mean nothing. Try a simpler model.")

    def reproduction(self, periods: int | None = None) -> pd.DataFrame:
        """The reproduction number R: how many cases one case of a region and period causes, anywhere.

        R leaves out the endemic cases, and its generation is the model's lags. It changes over time only as the
        model's rates do; `drift()` in an epidemic part lets it follow the data. For the last cases, the last rates are
        taken to persist.

        Parameters
        ----------
        periods : int, optional
            How many of the last fitted periods to give. Default: all.

        Returns
        -------
        DataFrame
            For each period and `region`, among which is the `total`: the `cases`, and the `estimate` of R with its 95%
            interval from `lower` to `upper`. The same for the `growth_rate` per period, and the `doubling_time` or
            `halving_time` in periods.

        Examples
        --------
        >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
        >>> fit = epitail.fit(data, endemic="1", autoregressive="1", neighbourhood="1")
        >>> last = fit.reproduction(periods=1).set_index("region").loc["total"]
        >>> bool(last.lower < last.estimate < last.upper < 1)
        True
        """
        self._refuse_unconverged("reproduction numbers")
        return reproduction(self.as_parameters(uncertain=True), self.periods, periods).table()

    def _flows(self, first: str | None, last: str | None, least_share: float | None) -> Flows:
        self._refuse_unconverged("flows")
        labels = self.data.labels
        span = span_of(str(first or labels[0]), str(last or labels[self.periods - 1]), self.data.calendar)
        rows = slice(max(span.start, self.model.first_period), min(span.stop, self.data.periods))
        if rows.start >= rows.stop:
            raise ModelError(f"Choose `first` and `last` from {labels[self.model.first_period]} to {labels[-1]}.")
        return flows(self.as_parameters(), rows, least_share)

    def flows(
        self, first: str | None = None, last: str | None = None, least_share: float | None = None
    ) -> pd.DataFrame:
        """Where the cases came from: each observed count is shared out among its sources as its mean is.

        The flows add up to the cases that have a mean, which those of the first periods have not.

        Parameters
        ----------
        first, last : str, optional
            The periods whose cases are traced. Default: all that were fitted.
        least_share : float, optional
            Flows from other regions below this share of their target's cases are added up under the source `(others)`.
            Default: 0, or 0.005 if the weights have more than a million links.

        Returns
        -------
        DataFrame
            `source`, `target`, `kind` and `cases`. The kind is `endemic`, with an empty source, `local` or `imported`.
            With strata there are also `source_stratum` and `target_stratum`.

        Examples
        --------
        >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
        >>> fit = epitail.fit(data, endemic="1", autoregressive="1", neighbourhood="1")
        >>> round(fit.flows().cases.sum()) == int(data.counts[1:].sum())
        True
        """
        return self._flows(first, last, least_share).table()

    def flow_shares(self, first: str | None = None, last: str | None = None) -> pd.DataFrame:
        """For each region and the total, the shares of its cases that are `endemic`, `local` and `imported`.

        `main_source` is the other region from which most came.

        Parameters
        ----------
        first, last : str, optional
            The periods whose cases are traced. Default: all that were fitted.

        Examples
        --------
        >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
        >>> fit = epitail.fit(data, endemic="1", autoregressive="1", neighbourhood="1")
        >>> total = fit.flow_shares().iloc[-1]
        >>> bool(total.local > total.imported)
        True
        """
        return self._flows(first, last, None).shares()

    def future(self, periods: int, after: str | None = None, uncertain: bool = False) -> tuple[Parameters, slice]:
        """What a simulation needs: the parameters, and the positions of its periods.

        Parameters
        ----------
        periods : int
            How many periods are simulated.
        after : str, optional
            The period that they follow. Default: the last that was fitted.
        uncertain : bool, default False
            Whether each path is to have its own draw of the parameters.
        """
        first = self.periods if after is None else self.data.calendar.find(str(after), self.data.periods) + 1
        rows = slice(first, first + periods)
        parameters = self.as_parameters(uncertain, ahead=rows.stop - self.data.periods)
        check.refuse_unknown_start(parameters.mean, first)
        return parameters, rows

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
        """Paths of counts, as an array of (simulations, periods, I).

        Parameters
        ----------
        periods : int
            How many periods are simulated.
        simulations : int, default 1000
            How many paths are drawn.
        seed : int, default 0
            Path k depends only on `seed`, `name` and k.
        after : str, optional
            The period that the paths follow. Default: the last that was fitted.
        parameter_uncertainty : bool, default False
            Whether each path has its own draw of the coefficients, the random intercepts and the penalised terms.
        name : str, default ""
            Tells the random numbers of several models apart.
        allow_unconverged : bool, default False
            Without it, a fit that did not converge refuses.
        newest : array, optional
            A nowcast's factors on the last counts, (simulations, periods back, I).

        Examples
        --------
        >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
        >>> fit = epitail.fit(data, endemic="1", autoregressive="1", neighbourhood="1")
        >>> fit.simulate(periods=4, simulations=100).shape
        (100, 4, 17)
        """
        refuse_unconverged(self.converged or allow_unconverged)
        if periods < 1 or simulations < 1:
            raise ModelError("`periods` and `simulations` must be at least 1.")
        refuse_too_many(simulations, periods, len(self.data.units))
        parameters, rows = self.future(periods, after, parameter_uncertainty)
        streams = [stream(seed, "simulation", name, k) for k in range(simulations)]
        try:
            return paths(parameters, rows, streams, newest)
        except SimulationError as error:
            if not parameter_uncertainty:
                raise
            raise SimulationError(
                f"{error} Drawn parameters can do this; try without `parameter_uncertainty`."
            ) from None

    def save(self, path: PathLike) -> None:
        """Write the fit with its data; `epitail.load` reads it.

        Parameters
        ----------
        path : str or Path
            The file, by custom with the suffix `.npz`.

        Examples
        --------
        >>> import tempfile
        >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     epitail.fit(data, endemic="1").save(f"{folder}/fit.npz")
        ...     epitail.load(f"{folder}/fit.npz").converged
        True
        """
        archive.save(self, path)


def fit_counts(data: CountData, model: CountModel, until: str | None = None) -> CountFit:
    """Fit by (penalised) maximum likelihood, to all periods or up to the one labelled `until`."""
    periods = data.periods if until is None else data.calendar.find(str(until), data.periods) + 1
    mean = Mean(data, model, fitted=periods)
    likelihood = check.checked_likelihood(mean, periods)
    solution = estimator_for(mean).solve(likelihood, searches=model.starts)
    point = solution.point
    on_boundary = solution.on_boundary
    findings = [NOT_CONVERGED]
    if solution.converged:
        findings = [*boundary_warnings(point, on_boundary, solution.factor), *solution.warnings]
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
