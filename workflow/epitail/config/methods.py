"""Settings of a forecaster that is no count model."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from epitail.config.base import Settings, Text
from epitail.config.count_models import CountModel
from epitail.config.stages import BASELINE

BOOSTED = "boosted"
LINEAR = "linear"


class Method(Settings):
    """A model of another kind. It has no fit, and takes part only in the stages that forecast."""

    method: Text
    """`boosted` for boosted quantile regression; `linear` for linear median regression; `baseline` for the last count
    with a random walk; or `module:Class` for a forecaster of your own, from the study's folder or any installed
    module."""
    options: dict[Text, Any] = Field(default_factory=dict)
    """The arguments with which your class is made."""

    @field_validator("method")
    @classmethod
    def _is_known(cls, method: str) -> str:
        if method not in (BOOSTED, LINEAR, BASELINE) and not re.fullmatch(r"(?!\d)\w+(\.\w+)*:\w+", method):
            raise ValueError(
                f"{method!r} is no method; use `boosted`, `linear`, `baseline`, or `module:Class` without `.py`"
            )
        return method

    @model_validator(mode="after")
    def _options_are_for_a_class(self) -> Self:
        if self.options and not self.module:
            raise ValueError(f"`method: {self.method}` has no `options`; remove them")
        return self

    @property
    def module(self) -> str | None:
        """That of a user's class."""
        return self.method.partition(":")[0] if ":" in self.method else None


def _tag(model: Any) -> str:
    names_a_method = isinstance(model, Method) or (isinstance(model, Mapping) and "method" in model)
    return "(method)" if names_a_method else "(count model)"


AnyModel = Annotated[
    Annotated[CountModel, Tag("(count model)")] | Annotated[Method, Tag("(method)")], Discriminator(_tag)
]


def parse_model(values: Mapping[str, Any]) -> CountModel | Method:
    return Method.parse(values) if "method" in values else CountModel.parse(values)
