"""The reference of keys, from the settings classes. `make docs` writes it to config/README.md."""

import inspect
from collections.abc import Iterator

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from epitail.config.messages import choices, nested_settings
from epitail.config.studies import Config

_OPENING = """# Config

`config.yaml` is the paper; `examples/` has smaller ones. An unknown key or a wrong value is refused by name before any
job starts. A study needs only `kind`, its data and `models`; the stages that it does not name do not run.

```yaml
studies:
  measles:
    kind: counts
    counts: counts.csv
    regions: districts.geojson
    models:
      basic: {endemic: 1 + season(1) + offset(log(population_share)), autoregressive: 1}
```

The config is the one given with `--configfile`. If that names no `studies`, it is the working directory's `config.yaml`
or `config/config.yaml`. Names of studies and models are letters, digits, `_` and `-`.

**Formulas are code.** They run as Python, so trust a config as you would a Snakefile. [Formulas](../docs/formulas.md)
lists what they can use, and [input files](../docs/input-files.md) says how files are read.

This page is written by `make docs` from the classes in `workflow/epitail/config/`."""
_TITLES = {"CountStudy": "A study with `kind: counts`", "CaseStudy": "A study with `kind: cases`"}
_TITLES |= {"CountModel": "A count model", "CaseModel": "A case model", "Config": "Top level"}


def _row(key: str, field: FieldInfo) -> str:
    default = "required" if field.is_required() else ""
    if isinstance(field.default, str | int | float):
        default = f"`{str(field.default).lower() if isinstance(field.default, bool) else field.default}`"
    meaning = " ".join((field.description or "").split()).replace("|", r"\|")
    words = ", ".join(f"`{choice}`" for choice in choices(field.annotation))
    return f"| `{key}` | {default} | {words} | {meaning} |"


def _sections(settings: type[BaseModel], key: str, seen: set[type[BaseModel]]) -> Iterator[str]:
    settings.model_rebuild()
    seen.add(settings)
    title = f"## {_TITLES[settings.__name__]}" if settings.__name__ in _TITLES else f"### `{key}`"
    fields = sorted(settings.model_fields.items(), key=lambda item: not item[1].is_required())
    rows = ["| Key | Default | Choices | Meaning |", "| --- | --- | --- | --- |", *(_row(*item) for item in fields)]
    yield "\n\n".join([title, inspect.cleandoc(settings.__doc__ or ""), "\n".join(rows)])
    for inner_key, field in sorted(fields, key=lambda item: item[0] == "models"):
        for inner in nested_settings(field.annotation):
            if inner not in seen:
                yield from _sections(inner, inner_key, seen)


def reference() -> str:
    return "\n\n".join([_OPENING, *_sections(Config, "", set())])


if __name__ == "__main__":
    print(reference())
