"""What all settings share: unknown keys are refused, and mistakes are reported by name."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, ValidationError, model_validator

from epitail.config.messages import explain
from epitail.errors import ConfigError


def _as_text(value: Any) -> Any:
    """YAML reads `endemic: 1` as a number, and `2020-03-01` as a date."""
    is_scalar = isinstance(value, int | float) and not isinstance(value, bool)
    return str(value) if is_scalar or hasattr(value, "isoformat") or hasattr(value, "__fspath__") else value


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


Text = Annotated[str, StringConstraints(min_length=1), BeforeValidator(_as_text)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_not_a_truth_value)]
Whole = Annotated[int, BeforeValidator(_not_a_truth_value)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_not_a_truth_value)]


class SettingsError(ConfigError, ValidationError):
    """What `CountModel(...)` and its like raise. Programs may catch it as either of its bases."""

    message = ""

    def __str__(self) -> str:
        return self.message


class Settings(BaseModel):
    """Every field has a description, from which `config/README.md` is written."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, use_attribute_docstrings=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            own = SettingsError.from_exception_data(error.title, error.errors())  # type: ignore[arg-type]
            own.message = explain(error, type(self), values, type(self).__name__)
            raise own from None

    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]  # else nested settings go through it too

    @classmethod
    def parse(cls, values: Any, where: str = "") -> Self:
        """Validate `values`, or raise a ConfigError with a line for each mistake."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise ConfigError(explain(error, cls, values, where)) from None


class Form(Settings):
    """Settings that the name of their `form` can stand for."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"form": value} if isinstance(value, str) else value
