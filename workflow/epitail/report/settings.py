"""A model's settings as a report states them."""

from collections.abc import Mapping
from typing import Any


def _in_words(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(
            _in_words(each) if key == "form" else f"{key}: {_in_words(each)}" for key, each in value.items()
        )
    if isinstance(value, list):
        return ", ".join(map(_in_words, value))
    return f"{value:g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)


def stated(model: Any) -> dict[str, str]:
    """The settings that differ from the defaults, and the forms that the model uses even by default."""
    values, whole = model.model_dump(mode="json", exclude_defaults=True), model.model_dump(mode="json")
    values |= {key: whole[key] for key in ("endemic", "family") if whole.get(key)}
    if whole.get("epidemic"):
        values["kernel"] = {"form": whole["kernel"]["form"]} | values.get("kernel", {})
    if whole.get("neighbourhood"):
        values["weights"] = {key: whole["weights"][key] for key in ("form", "normalise")} | values.get("weights", {})
    return {key.replace("_", " ").capitalize(): _in_words(values[key]) for key in whole if key in values}
