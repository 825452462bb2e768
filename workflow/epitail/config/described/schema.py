"""The config's JSON schema, with which editors complete and check keys. `make docs` writes it."""

from typing import Any

import yaml
from pydantic.json_schema import GenerateJsonSchema

from epitail.config.studies import Config

_HEAD = "# Written by `make docs` from the classes in workflow/epitail/config/.\n"
_SWITCH = {"enum": [True, False, "yes", "no", "on", "off", "none"]}


class _WithShorthands(GenerateJsonSchema):
    """Adds the shorter forms that the settings' validators take."""

    def function_before_schema(self, schema: Any) -> dict[str, Any]:
        """A number for text, and one value for a list."""
        full_form = super().function_before_schema(schema)
        if full_form.get("type") == "string":
            return full_form | {"type": ["string", "number"]}
        if full_form.get("type") == "array":
            return {"anyOf": [full_form, full_form["items"], {"type": ["boolean", "null"]}]}
        if "anyOf" in full_form:
            return {"anyOf": [*full_form["anyOf"], {"type": ["string", "boolean", "null"]}]}
        return full_form

    def model_schema(self, schema: Any) -> dict[str, Any]:
        """The name of a `form`, or the number of lags, for a mapping."""
        full_form = super().model_schema(schema)
        keys = full_form.get("properties", {})
        shorthands = [keys[key] for key in ("form", "max_lag") if key in keys]
        return {"anyOf": [full_form, *shorthands]} if shorthands else full_form

    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        """`true` or `false` for a stage."""
        full_form = super().nullable_schema(schema)
        choices = full_form.get("anyOf", [])
        return {"anyOf": [*choices, _SWITCH]} if any("$ref" in choice for choice in choices) else full_form

    def tagged_union_schema(self, schema: Any) -> dict[str, Any]:
        return {"anyOf": [self.generate_inner(choice) for choice in schema["choices"].values()]}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    schema = Config.model_json_schema(schema_generator=_WithShorthands)
    return {"$schema": _WithShorthands.schema_dialect, **schema}


def schema_text() -> str:
    return _HEAD + yaml.safe_dump(json_schema(), sort_keys=False, allow_unicode=True, width=120)


if __name__ == "__main__":
    print(schema_text(), end="")
