"""Fitting a count model."""

import numpy as np

from epitail import archive
from epitail.config.count_models import CountModel
from epitail.counts.estimation import check
from epitail.counts.estimation.boundaries import boundary_warnings, rival_warnings
from epitail.counts.estimation.estimators import estimator_for
from epitail.counts.fitted.answers import Answers
from epitail.counts.fitted.predictions import Predictions
from epitail.counts.model.mean import Mean
from epitail.data import CountData
from epitail.files import PathLike

NOT_CONVERGED = "The fit did not converge from any start, so its numbers are not estimates. Try a simpler model."


class CountFit(Predictions, Answers):
    """A count model fitted to the first `periods` periods of `data`."""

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
