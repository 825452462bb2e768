"""The paper's figures, tables and animations: what each shows, and what it is made from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import yaml

from epitail.errors import ConfigError, listing

if TYPE_CHECKING:
    from epitail.pipeline.plan import Plan


@dataclass(frozen=True)
class Item:
    name: str
    """That of its files, such as `figure-3`."""
    title: str
    caption: str = ""
    study: str = ""
    tables: Sequence[str] = ()
    """Those of the study that it reads; `data` is the study's data."""
    models: Sequence[str] = ()
    stage: str | None = None
    """In which the models must take part."""
    needs_map: bool = False

    @property
    def kind(self) -> str:
        return self.name.partition("-")[0]

    @property
    def number(self) -> str:
        return self.name.partition("-")[2]

    @property
    def heading(self) -> str:
        return self.title if self.kind == "animation" else f"{self.kind.capitalize()} {self.number}. {self.title}"

    @property
    def files(self) -> list[str]:
        names = ("data.npz" if table == "data" else f"{table}.csv" for table in self.tables)
        return [f"results/{self.study}/{name}" for name in names]

    def lack(self, plan: "Plan") -> str:
        """What it needs and the config does not have; empty if nothing."""
        if not self.study:
            return ""
        if self.study not in (plan.cases if self.study == "imd" else plan.counts):
            return f"the study `{self.study}`"
        study = plan.studies[self.study]
        if self.stage and not study.names(self.stage):
            return f"`{self.stage}` in the study `{self.study}`"
        if absent := [model for model in self.models if model not in study.names(self.stage)]:
            return f"{listing(absent)} under `studies.{self.study}.{f'{self.stage}.' if self.stage else ''}models`"
        return (
            f"a map in the study `{self.study}`"
            if self.needs_map and not plan.facts.get(self.study, {}).get("map", True)
            else ""
        )


_LISTED = yaml.safe_load((Path(__file__).with_suffix("") / "items.yaml").read_bytes())
ITEMS = {name: Item(name, **values) for name, values in _LISTED.items()}


def refuse_if_lacking(name: str, lack: str) -> None:
    if lack:
        raise ConfigError(f"The paper's {name} needs {lack}. Add that to the config, as in the paper's own.")


def files_of(names: Iterable[str]) -> list[str]:
    return sorted({file for name in names for file in ITEMS[name].files})
