"""A fitted case model as its users see it. What its methods compute is in `answers`, `bands` and `simulation`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epitail import archive
from epitail.cases.answers import intensity
from epitail.cases.answers.distances import distance_table, infections_by_distance
from epitail.cases.answers.infectors import labelled, possible_infectors
from epitail.cases.answers.periods import reproduction_by_period
from epitail.cases.bands import Bands
from epitail.cases.estimation.check import check_terms, refuse_ties
from epitail.cases.geometry.quadrature import Quadrature
from epitail.cases.model.links import fitted_links
from epitail.cases.model.process import Process, over_time, over_whole_time
from epitail.cases.model.terms import Terms, build_terms
from epitail.cases.optimum import Optimum, find_optimum
from epitail.cases.simulation import Simulator
from epitail.config.case_models import CaseModel
from epitail.config.case_stages import COVERED, Period, Transmission
from epitail.data import CaseData
from epitail.errors import refuse_unconverged
from epitail.files import PathLike
from epitail.support.arrays import Floats
from epitail.support.estimates import wald_table
from epitail.support.seeds import stream


@dataclass(frozen=True, eq=False)
class CaseFit:
    """A fitted case model. Distances are km, and times are days since the start.

    Examples
    --------
    >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
    >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
    >>> fit = epitail.fit(epitail.break_ties(cases), model)
    >>> fit
    CaseFit(power_law kernel, 205 cases, converged)
    """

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
        """The rule that integrates a kernel over the window, as seen from each case."""
        return self.terms.quadrature()

    @property
    def process(self) -> Process:
        """The point process at the estimates."""
        return Process(self.terms, self.parameters)

    @property
    def observations(self) -> int:
        """The cases in the likelihood: neither those left out, nor the sources before the start."""
        return len(self.terms.observed)

    @property
    def aic(self) -> float:
        """Akaike's criterion; lower is better. A spline counts with its effective degrees of freedom."""
        shrunk_away = 0.0 if self.spline is None else self.spline[1]
        return 2 * (len(self.parameters) - shrunk_away - self.loglik)

    @property
    def estimates(self) -> pd.DataFrame:
        """Columns: component, term, estimate, std_error, lower, upper."""
        table = wald_table(self.terms.names, self.parameters, self.covariance, self.terms.on_log_scale)
        if self.profile_ends is not None:
            ends = np.exp(self.profile_ends, out=self.profile_ends.copy(), where=self.terms.on_log_scale).T
            table[["lower", "upper"]] = np.where(np.isnan(ends), table[["lower", "upper"]], ends)
        return table

    def summary(self) -> str:
        """The estimates, the log-likelihood, the AIC and the warnings, as text to print."""
        lines = [repr(self), "", self.estimates.to_string(index=False, float_format="{:.4g}".format), ""]
        lines.append(f"Log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}, {len(self.parameters)} parameters")
        if self.spline is not None:
            effective = self.terms.kernel.penalised - self.spline[1]
            lines.append(f"The spline has the variance {self.spline[0]:.3g}, and {effective:.2f} effective parameters")
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join(lines)

    def reproduction(
        self, draws: int = 199, seed: int = 0, *, within_study: bool | None = None, by: Period | None = None
    ) -> pd.DataFrame:
        """How many others a case infects in the window, on average, with a 95% interval.

        To learn whether an outbreak grows, pass `within_study=False` or `by`. The default is the paper's number.

        Parameters
        ----------
        draws, seed : int
            For a model with `intervals: normal`, the draws of the parameters. With 0 draws there is no interval.
        within_study : bool, optional
            True counts only the infections before the end of the data. That is about the share of the cases that are
            not endemic, and so stays below 1. False counts each case's whole infectious period.
            Default: True, but False with `by`.
        by : "week", "month", "year" or a number of days, optional
            A number for the cases of each such period, from the infections that the fit traces to them.
            Without dates, a month has 30 days.

        Returns
        -------
        DataFrame
            type, estimate, lower, upper. With `by` also period, time (its start), days (its length), cases, and
            observed_share: how much of those cases' infectious time lies before the end of the data.

        Examples
        --------
        >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
        >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
        >>> fit = epitail.fit(epitail.break_ties(cases), model)
        >>> fit.reproduction(within_study=False).round(1)
          type  estimate  lower  upper
        0  all       1.3    1.1    1.5
        >>> fit.reproduction(by="month")[["period", "observed_share", "estimate"]].round(1)
            period  observed_share  estimate
        0  2025-03             1.0       0.7
        1  2025-04             1.0       1.4
        2  2025-05             0.4       1.4
        """
        if by is not None:
            Transmission.parse({"by": by})
            return reproduction_by_period(self.process, by, bool(within_study))
        in_time = over_time if within_study is None or within_study else over_whole_time
        [table] = bands_of(self, draws, seed).reproduction([in_time])
        return table

    def infectors(self, covered: float = COVERED) -> pd.DataFrame:
        """Who may have infected each case, and how likely that is.

        Parameters
        ----------
        covered : float
            A case's least likely infectors are left out, as far as its rows still add up to this.

        Returns
        -------
        DataFrame
            case, infector, probability, distance_km, days; each case's likeliest cause comes first. The row without
            an infector is the endemic part: an infection from outside the window, or from no known case.

        Examples
        --------
        >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
        >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
        >>> fit = epitail.fit(epitail.break_ties(cases), model)
        >>> fit.infectors().query("case == '100'").head(3).round(2)
             case infector  probability  distance_km  days
        1964  100       59         0.95         0.88  7.48
        1965  100       93         0.02         8.49  0.79
        1966  100       96         0.01        13.48  0.97
        """
        return labelled(possible_infectors(self.process, Transmission.parse({"covered": covered}).covered), self.data)

    def distances(self) -> pd.DataFrame:
        """How far the infections among the observed cases went, each pair weighted by its probability.

        Returns
        -------
        DataFrame
            One row: infections (their expected number), median_km, q90_km (nine in ten are nearer), max_distance_km
            if that limits them, and cut_off: whether they are still common at that limit.

        Examples
        --------
        >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
        >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
        >>> fit = epitail.fit(epitail.break_ties(cases), model)
        >>> fit.distances()[["median_km", "q90_km"]].round()
           median_km  q90_km
        0        4.0    24.0
        """
        return distance_table(self.terms, infections_by_distance(self.terms, fitted_links(self.process)))

    def kernel_curve(
        self, distance_km: ArrayLike | None = None, draws: int = 999, seed: int = 0, kind: Any = None
    ) -> pd.DataFrame:
        """exp(γ₀) f(x), the rate per km² and day at which a case infects others, with a pointwise 95% band.

        Parameters
        ----------
        distance_km : array, optional
            Default: a grid up to the longest possible distance.
        draws, seed : int
            As for `reproduction`.
        kind : optional
            With `scale_by_type`, the type of the source. Default: the first.

        Returns
        -------
        DataFrame
            distance_km, estimate, lower, upper.

        Examples
        --------
        >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
        >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
        >>> fit = epitail.fit(epitail.break_ties(cases), model)
        >>> near, far = fit.kernel_curve([1, 10])["estimate"]
        >>> round(near / far, -1)
        70.0
        """
        return bands_of(self, draws, seed).kernel(distance_km, kind)

    def time_kernel_curve(self, days: ArrayLike | None = None, draws: int = 999, seed: int = 0) -> pd.DataFrame:
        """g, a case's infectivity over time relative to its first moment, with a pointwise 95% band.

        Parameters
        ----------
        days : array, optional
            Since the case. Default: a grid up to the end of the infectious period.
        draws, seed : int
            As for `reproduction`.

        Returns
        -------
        DataFrame
            days, estimate, lower, upper.

        Examples
        --------
        >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
        >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
        >>> fit = epitail.fit(epitail.break_ties(cases), model)
        >>> fit.time_kernel_curve([7, 21])["estimate"].tolist()
        [1.0, 0.0]
        """
        return bands_of(self, draws, seed).time_kernel(days)

    def predict(self, time: ArrayLike, x_km: ArrayLike, y_km: ArrayLike, kind: Any = None) -> pd.DataFrame:
        """The intensity per km² and day, given the earlier cases. Outside the window it is zero.

        Parameters
        ----------
        time : array
            Days since the start, within the period of the data. `epitail.outlook` looks beyond it.
        x_km, y_km : array
            Places in the plane of `data.xy`.
        kind : optional
            A type of case. Default: the sum over all.

        Returns
        -------
        DataFrame
            time, x_km, y_km, endemic, epidemic, intensity.

        Examples
        --------
        >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
        >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
        >>> fit = epitail.fit(epitail.break_ties(cases), model)
        >>> x, y = fit.data.xy[-1]
        >>> first_day, last_day = fit.predict([1, fit.data.duration], x, y)["intensity"]
        >>> last_day > 100 * first_day
        True
        """
        return intensity.at_points(self.process, time, x_km, y_km, kind)

    def intensity(self) -> pd.DataFrame:
        """The fitted and the observed cases per day in the whole window, in each block of days.

        Returns
        -------
        DataFrame
            time (the block's start), days (its length), endemic, epidemic, observed.

        Examples
        --------
        >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
        >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
        >>> fit = epitail.fit(epitail.break_ties(cases), model)
        >>> fit.intensity().tail(2).round(1)
           time  days  endemic  epidemic  observed
        8  56.0   7.0      0.3       6.6       6.3
        9  63.0   6.0      0.3       9.6      10.3
        """
        return intensity.by_block(self.process, self.quadrature)

    def observed_until(self, time: Floats) -> Floats:
        """The number of cases in the likelihood up to each time.

        Parameters
        ----------
        time : array
            Days since the start.

        Examples
        --------
        >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
        >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
        >>> fit = epitail.fit(epitail.break_ties(cases), model)
        >>> fit.observed_until([7, 14])
        array([2., 4.])
        """
        return intensity.observed_until(self.terms, time)

    def residuals(self) -> pd.DataFrame:
        """Time-rescaled residuals, in the order of time.

        Returns
        -------
        DataFrame
            case, time, rescaled, uniform. `rescaled` is the expected number of cases τ_i up to t_i. Under the model,
            `uniform` = 1 − exp(τ_{i−1} − τ_i) is uniform.

        Examples
        --------
        >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
        >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
        >>> fit = epitail.fit(epitail.break_ties(cases), model)
        >>> print(fit.residuals()["uniform"].mean().round(1))
        0.5
        """
        return intensity.residuals(self.process, self.quadrature)

    def simulate(self, seed: int = 0, *, allow_unconverged: bool = False) -> CaseData:
        """A new epidemic in the same window and period, with marks drawn from the observed cases of each type.

        Parameters
        ----------
        seed : int
            The same seed gives the same epidemic.
        allow_unconverged : bool
            Whether to simulate even from a fit that did not converge.

        Examples
        --------
        >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
        >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
        >>> fit = epitail.fit(epitail.break_ties(cases), model)
        >>> fit.simulate(seed=1).duration == fit.data.duration
        True
        """
        refuse_unconverged(self.converged or allow_unconverged)
        simulator = Simulator(self.process)
        return simulator.as_data(simulator.draw(stream(seed, "simulation", 1)))

    def save(self, path: PathLike) -> None:
        """Write the fit, with its data, to a file that `epitail.load` opens.

        Parameters
        ----------
        path : str or Path
            By custom it ends in `.npz`.

        Examples
        --------
        >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
        >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
        >>> fit = epitail.fit(epitail.break_ties(cases), model)
        >>> fit.save("outbreak.npz")
        >>> epitail.load("outbreak.npz").loglik == fit.loglik
        True
        """
        archive.save(self, path)

    def __repr__(self) -> str:
        form = f"{self.model.kernel.form} kernel" if self.model.epidemic else "endemic only"
        return f"CaseFit({form}, {self.observations:,} cases, {'converged' if self.converged else 'NOT converged'})"


def fit_cases(data: CaseData, model: CaseModel) -> CaseFit:
    """Fit `model` from start values found in the data, which must have no ties."""
    terms = build_terms(data, model)
    check_terms(terms)
    refuse_ties(terms)
    quadrature = terms.quadrature()
    return as_fit(find_optimum(terms, quadrature), terms, quadrature)


def as_fit(optimum: Optimum, terms: Terms, quadrature: Quadrature | None) -> CaseFit:
    """The fit, spared from building again what is at hand."""
    fit = CaseFit(terms.data, terms.model, *optimum)
    vars(fit)["terms"] = fit._with_variance(terms)
    if quadrature is not None:
        vars(fit)["quadrature"] = quadrature
    return fit


def bands_of(fit: CaseFit, draws: int, seed: int) -> Bands:
    return Bands(fit.terms, lambda: fit.quadrature, fit.parameters, fit.covariance, fit.converged, draws, seed)
