"""Whether the disease is growing and where its cases come from, as methods of a fit."""

import pandas as pd

from epitail.counts.answers.flows import Flows, flows
from epitail.counts.answers.reproduction import reproduction
from epitail.counts.fitted.estimates import Estimates
from epitail.errors import ModelError
from epitail.spans import span_of


class Answers(Estimates):
    def _refuse_unconverged(self, what: str) -> None:
        if not self.converged:
            raise ModelError(f"The fit did not converge, so its {what} would mean nothing. Try a simpler model.")

    def reproduction(self, periods: int | None = None) -> pd.DataFrame:
        """The reproduction number R: how many cases one case of a region and period causes, anywhere.

        R leaves out the endemic cases, and its generation is the model's lags. It changes over time only as the
        model's rates do; `drift()` in an epidemic part lets it follow the data. For the last cases, the recent rates
        are taken to persist. In daily counts, the differences between weekdays are averaged out.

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

        Parameters
        ----------
        first, last : str, optional
            The periods whose cases are traced. Default: all that were fitted.

        Returns
        -------
        DataFrame
            The `region`, its `cases` and those three shares. `main_source` is the other region from which most came,
            and `main_source_share` the share that came from there.

        Examples
        --------
        >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
        >>> fit = epitail.fit(data, endemic="1", autoregressive="1", neighbourhood="1")
        >>> total = fit.flow_shares().iloc[-1]
        >>> bool(total.local > total.imported)
        True
        """
        return self._flows(first, last, None).shares()
