"""Reading a user's files for `epitail init`: decide what is sure, and give the commands that decide the rest."""

import shlex
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from epitail.cli.hub_clone import hub_source
from epitail.config.hubs.hub_tasks import HubTask
from epitail.config.sources import HULL, CaseSource, CountSource
from epitail.config.stages import Hub
from epitail.config.yaml_text import parse_yaml
from epitail.data import CaseData, CountData
from epitail.errors import ConfigError, EpitailError, InputError, as_yaml, listing
from epitail.inputs import read_cases, read_counts
from epitail.inputs.cases.places import NoCoordinates
from epitail.inputs.counts.labels import TotalsAmongRegions


def _texts(value: Any) -> list[str]:
    return list(map(str, value if isinstance(value, list) else [value]))


@dataclass(frozen=True)
class Request:
    """What the command line said."""

    folder: Path
    kind: str
    options: dict[str, Any]
    settings: tuple[str, ...]

    @property
    def source(self) -> dict[str, Any]:
        """The reading keys. A mapping that is set twice, or with a key such as `columns.count`, is merged."""
        given = {key: _texts(value) for key, value in self.options.items() if key not in ("hub", "target")}
        source: dict[str, Any] = {key: texts if len(texts) > 1 else texts[0] for key, texts in given.items()}
        for setting in self.settings:
            path, equals, text = setting.partition("=")
            if not equals:
                raise ConfigError(f"--set {setting}: there is no `=`. Write it like --set empty_cells=zero.")
            key, _, inner = path.strip().partition(".")
            value = parse_yaml(text, f"--set {path}")
            value = {inner: value} if inner else value
            is_merged = isinstance(value, dict) and isinstance(source.get(key), dict)
            source[key] = source[key] | value if is_merged else value
        if self.kind == "cases" and not {"regions", "window"} & set(source):
            source["window"] = HULL
        return hub_source(Path(self.hub.path), HubTask.read(self.hub), source) if self.hub.path else source

    @property
    def hub(self) -> Hub:
        return Hub.parse({"path": self.options.get("hub"), "target": self.options.get("target")})

    def command(self, *more: str) -> str:
        words = ["epitail", "init", str(self.folder)]
        for key, value in self.options.items():
            words += [f"--{key}", *_texts(value)]
        return shlex.join([*words, *(word for setting in (*self.settings, *more) for word in ("--set", setting))])

    def commands_for(self, error: InputError) -> list[str]:
        """One for each of the error's offers, followed by what it gives."""
        lines = []
        for offer in error.offers:
            lines.append(self.command(*(f"{key}={as_yaml(value)}" for key, value in offer.settings.items())))
            lines.append(f"    → {offer.outcome}")
        return lines


def _without_totals(source: dict[str, Any]) -> CountData:
    """Adds the regions that are sums of others to `source`'s `exclude_regions`, unless it says which they are."""
    while True:
        excluded = CountSource.parse(source).exclude_regions
        try:
            data = read_counts(**source)
            if "total_regions" in source or not set(data.total_regions) - set(excluded):
                return data
            totals = list(data.total_regions)
        except TotalsAmongRegions as error:
            totals = error.labels
        source["exclude_regions"] = [*excluded, *totals]
        print(f"{listing(totals)}: the sum of other regions, and so listed under `exclude_regions`.")


def _counted(request: Request) -> tuple[CountData | CaseData, dict[str, Any]]:
    """A list of cases as counts, by the week if it has days."""
    options = {"counts": request.options["cases"], **{k: v for k, v in request.options.items() if k == "regions"}}
    as_counts = Request(request.folder, "counts", options, ("columns.count=rows", *request.settings))
    with suppress(InputError):
        if read_counts(**as_counts.source).calendar.unit != "day":
            return read_or_ask(as_counts)
    return read_or_ask(replace(as_counts, settings=("aggregate=week", *as_counts.settings)))


def read_or_ask(request: Request) -> tuple[CountData | CaseData, dict[str, Any]]:
    """The data, and the keys that read them."""
    source = request.source
    (CountSource if request.kind == "counts" else CaseSource).parse(source, "--set")
    try:
        data = _without_totals(source) if request.kind == "counts" else read_cases(**source)
    except NoCoordinates:
        print("The cases have no coordinates, so they are counted by region and period.")
        return _counted(request)
    except InputError as error:
        commands = request.commands_for(error)
        advice = (
            f"Decide with {'one of these' if len(error.offers) > 1 else 'this'}:" if commands else "Then run again:"
        )
        lines = [f"  {each}" for each in commands or [request.command()]]
        raise EpitailError("\n".join([error.message, f"Nothing was written. {advice}", *lines])) from None
    for warning in data.warnings:
        print(f"Warning: {warning}")
    return data, source
