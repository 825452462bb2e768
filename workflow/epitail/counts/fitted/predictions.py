"""What a count fit expects: given the counts before each period, and along simulated paths."""

from typing import Any

import pandas as pd

from epitail.counts.estimation import check
from epitail.counts.estimation.parameter_draws import Parameters
from epitail.counts.fitted.estimates import Estimates
from epitail.counts.model.eigenvalue import dominant_eigenvalues
from epitail.counts.simulation import paths, refuse_too_many
from epitail.counts.tidy import by_cell
from epitail.errors import ModelError, SimulationError, refuse_unconverged
from epitail.support.arrays import Floats
from epitail.support.seeds import stream


class Predictions(Estimates):
    def expected(self) -> tuple[dict[str, Floats], Floats]:
        """What `predict` gives, as arrays.

        Returns
        -------
        parts : dict of array
            The parts of the mean, each with a row for each period from `model.first_period` on and a column for each
            region.
        psi : array
            The dispersion ψ of each region.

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

        Returns
        -------
        DataFrame
            A row for each period and region. The `mean` is the sum of the parts that follow it.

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

        Returns
        -------
        Series
            By the label of the period.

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

        Returns
        -------
        parameters : Parameters
            As from `as_parameters`, laid out as far as the last simulated period.
        rows : slice
            The positions of the simulated periods, counted from the first of the data.

        Examples
        --------
        >>> data = epitail.read_counts("resources/measles/counts.csv")
        >>> epitail.fit(data, endemic="1").future(4)[1]
        slice(104, 108, None)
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
        """Paths of counts, in which each period follows from the simulated ones before it.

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
            A nowcast's factors on the last counts, (simulations, periods back, regions).

        Returns
        -------
        array
            The counts, (simulations, periods, regions). With strata, the regions repeat for each stratum.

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
