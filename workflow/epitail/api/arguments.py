"""What the functions for a notebook share: models in their several forms, and warnings."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from epitail.config.base import Settings
from epitail.errors import ConfigError, FitWarning
from epitail.support.result_tables import Tables

Model = TypeVar("Model", bound=Settings)


def as_model(kind: type[Model], model: Any, changes: Mapping[str, Any]) -> Model:
    model = getattr(model, "model", model)  # a fit stands for its model
    if not isinstance(model, kind | Mapping | None):
        raise ConfigError(f"A model must be a {kind.__name__}, a fit or a dict, not a {type(model).__name__}.")
    given = model.model_dump(exclude_unset=True) if isinstance(model, Settings) else dict(model or {})
    keys = given | dict(changes)
    if "method" in keys:
        raise ConfigError(f"`method: {keys['method']}` has no fit. Give it to `rolling`, `forecast` or `outlook`.")
    return kind.parse(keys)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, FitWarning, stacklevel=3)


def messages(tables: Tables) -> list[str]:
    return [f"{row.model}: {row.message}" if row.model else row.message for row in tables["warnings"].itertuples()]
