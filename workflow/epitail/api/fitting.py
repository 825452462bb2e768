"""Fitting a model of either kind, and opening a saved fit."""

from collections.abc import Mapping
from typing import Any, overload

from threadpoolctl import threadpool_limits

from epitail import archive
from epitail.api.arguments import as_model, warn
from epitail.cases.fit import CaseFit, fit_cases
from epitail.config.case_models import CaseModel
from epitail.config.count_models import CountModel
from epitail.counts.fit import CountFit, fit_counts
from epitail.data import CaseData, CountData
from epitail.errors import ConfigError
from epitail.files import PathLike
from epitail.inputs.matrices import with_matrix


@overload
def fit(data: CountData, model: CountModel | Mapping[str, Any] | None = None, **settings: Any) -> CountFit: ...
@overload
def fit(data: CaseData, model: CaseModel | Mapping[str, Any] | None = None, **settings: Any) -> CaseFit: ...
def fit(data: CountData | CaseData, model: Any = None, **settings: Any) -> CountFit | CaseFit:
    """Fit a model, given as an object, as a dict, or by its keys; keys override the object's.

    For counts, `until` names the last period to fit to, and `matrix` and `contacts` are tables that stand in for the
    files that the weights name. No convergence, boundary estimates and data left out raise a `FitWarning`.
    """
    result: CountFit | CaseFit
    with threadpool_limits(1):  # the workflow's numbers, to the last bit
        if isinstance(data, CountData):
            until, table = settings.pop("until", None), settings.pop("matrix", None)
            contacts, model = settings.pop("contacts", None), as_model(CountModel, model, settings)
            if contacts is not None and model.weights.contacts_file is None:
                raise ConfigError("No weights use `contacts`. Name them: `weights={…, 'contacts': 'mine'}`.")
            if table is not None and model.weights.file is None:
                raise ConfigError("No weights use `matrix`. Name it: `weights={'form': 'matrix', 'matrix': 'mine'}`.")
            result = fit_counts(with_matrix(data, model, table=table, contacts=contacts), model, until)
        elif isinstance(data, CaseData):
            result = fit_cases(data, as_model(CaseModel, model, settings))
        else:
            raise TypeError(f"`data` must come from read_counts or read_cases, not be a {type(data).__name__}")
    warn(result.warnings)
    return result


def load(path: PathLike) -> Any:
    """A saved fit, or a study's `data.npz`. The workflow saves a case model as a list with a fit for each replicate."""
    return archive.load(path)
