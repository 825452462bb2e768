"""A model's settings as a report states them."""

from collections.abc import Mapping
from typing import Any


def _in_words(value: Any) -> str:
    if isinstance(value, Mapping):
        entries = [_in_words(item) if key == "form" else f"{key}: {_in_words(item)}" for key, item in value.items()]
        return "; ".join(entries)
    if isinstance(value, list):
        return ", ".join(map(_in_words, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def stated(model: Any) -> dict[str, str]:
    """The settings that differ from the defaults, and the forms that the model uses even by default."""
    whole = model.model_dump(mode="json")
    values = model.model_dump(mode="json", exclude_defaults=True)
    if "leave_out" in values:
        values["leave_out"] = [" to ".join(span) for span in values["leave_out"]]
    values |= {key: whole[key] for key in ("endemic", "family") if whole.get(key)}
    if whole.get("epidemic"):
        values["kernel"] = {"form": whole["kernel"]["form"]} | values.get("kernel", {})
    if whole.get("neighbourhood"):
        values["weights"] = {key: whole["weights"][key] for key in ("form", "normalise")} | values.get("weights", {})
    return {key.replace("_", " ").capitalize(): _in_words(values[key]) for key in whole if key in values}
