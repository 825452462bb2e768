"""Fitting a model of either kind, and opening a saved fit."""

from collections.abc import Mapping
from typing import Any, overload

from threadpoolctl import threadpool_limits

from epitail import archive
from epitail.api.arguments import as_model, warn
from epitail.cases.fit import CaseFit, fit_cases
from epitail.config.case_models import CaseModel
from epitail.config.count_models import CountModel
from epitail.config.described.signatures import takes_keys_of
from epitail.counts.fit import CountFit, fit_counts
from epitail.data import CaseData, CountData
from epitail.errors import ConfigError
from epitail.files import PathLike
from epitail.inputs.matrices import with_matrix


def _fit_counts(data: CountData, model: CountModel, until: Any, matrix: Any, contacts: Any) -> CountFit:
    if contacts is not None and model.weights.contacts_file is None:
        raise ConfigError("No weights use `contacts`. Name them: `weights={…, 'contacts': 'mine'}`.")
    if matrix is not None and model.weights.file is None:
        raise ConfigError("No weights use `matrix`. Name it: `weights={'form': 'matrix', 'matrix': 'mine'}`.")
    return fit_counts(with_matrix(data, model, table=matrix, contacts=contacts), model, until)


@overload
def fit(data: CountData, model: CountModel | Mapping[str, Any] | None = None, **settings: Any) -> CountFit: ...
@overload
def fit(data: CaseData, model: CaseModel | Mapping[str, Any] | None = None, **settings: Any) -> CaseFit: ...
@takes_keys_of(CountModel, CaseModel)
def fit(
    data: CountData | CaseData,
    model: Any = None,
    *,
    until: Any = None,
    matrix: Any = None,
    contacts: Any = None,
    **settings: Any,
) -> CountFit | CaseFit:
    """Fit a count model or a case model. No convergence, boundary estimates and data left out raise a `FitWarning`.

    Parameters
    ----------
    data
        What `read_counts` or `read_cases` returned.
    model
        A model, a fit or a dict of a model's keys. The keys that are given as arguments override it.
    until
        For counts, the last period to fit to. By default, the last of the data.
    matrix, contacts
        For counts, tables that stand in for the files that the weights name.

    Examples
    --------
    >>> data = epitail.read_counts("resources/measles/counts.csv")
    >>> epitail.fit(data, endemic="1 + season(1)", autoregressive="1")
    CountFit(5 parameters, 1,751 observations, converged)
    """
    result: CountFit | CaseFit
    with threadpool_limits(1):  # the workflow's numbers, to the last bit
        if isinstance(data, CountData):
            result = _fit_counts(data, as_model(CountModel, model, settings), until, matrix, contacts)
        elif not isinstance(data, CaseData):
            raise TypeError(f"`data` must come from read_counts or read_cases, not be a {type(data).__name__}")
        elif until is None and matrix is None and contacts is None:
            result = fit_cases(data, as_model(CaseModel, model, settings))
        else:
            raise ConfigError("`until`, `matrix` and `contacts` are for counts. For cases, set `end` when reading.")
    warn(result.warnings)
    return result


def load(path: PathLike) -> Any:
    """A saved fit, or a study's data. The workflow saves a case model as a list with a fit for each replicate.

    Parameters
    ----------
    path
        A file written by a fit's `save`, or a study's `data.npz` or `fits/<model>.npz`.

    Examples
    --------
    >>> epitail.fit(epitail.read_counts("resources/measles/counts.csv"), endemic="1").save("fit.npz")
    >>> epitail.load("fit.npz").converged
    True
    """
    return archive.load(path)
