"""What a forecast hub asks for, of one target that epitail can forecast."""

import re
from dataclasses import dataclass
from pathlib import Path

from epitail.config.hubs.hub import Hub
from epitail.config.hubs.hub_schema import Admin, ModelTask, Rounds, Target, Tasks, Value
from epitail.errors import InputError, did_you_mean, listing

CAN_GIVE = ("quantile", "sample", "mean", "median", "cdf")
FORMATS = ("csv", "parquet", "arrow")
ORIGIN_DATES = ("origin_date", "reference_date", "forecast_date")
_NEWEST_SUBMISSIONS = 20
_CONFIGS = ("tasks.json", "admin.json", "validations.yml", "model-metadata-schema.json")
_NOT_NEW_CASES = re.compile(r"(?<![a-z])(cum|peak)")
_NOT_A_COUNT = re.compile(r"%|\b(prop|percent|pct|probab|ratio|share|fraction|log|index|rates?\b|incidence|per\b)")
_PER_PERIOD = re.compile(r"\bper (day|week|month)\b")
_PER_PEOPLE = re.compile(r"(?:\bper|/) ?(?:(1(?:[ ,.]?0){2,})|(10{0,3}) ?k\b|(?:1 )?(million))")


def submission_files(clone: Path) -> list[Path]:
    """The newest that the hub has from its teams. Their names begin with the round."""
    folder = clone / Admin.of(clone).model_output_dir
    files = [file for file in folder.glob("*/[!.]*") if file.suffix[1:] in FORMATS]
    return sorted(files, key=lambda file: file.name, reverse=True)[:_NEWEST_SUBMISSIONS]


def hub_files(path: str) -> list[Path]:
    """All that decides a submission."""
    return [*(Path(path, "hub-config", name) for name in _CONFIGS), *submission_files(Path(path))]


def per_people(target: Target) -> int | None:
    """For a rate, per how many people it is. Units such as `rate` leave that to the target's name or description."""
    units = target.target_units.lower()
    texts = [units]
    if re.search(r"\b(rate|incidence)", units):
        texts += [target.target_name.lower(), target.description.lower()]
    found = _PER_PEOPLE.search("\n".join(texts))
    if found is None:
        return None
    digits, thousands, _ = found.groups()
    if digits:
        return int(re.sub(r"\D", "", digits))
    return 1000 * int(thousands) if thousands else 10**6


def _is_of_new_cases(target: Target) -> bool:
    """Their number or their rate, period by period."""
    if not target.is_step_ahead or target.target_type not in ("continuous", "discrete"):
        return False
    if _NOT_NEW_CASES.search(f"{target.target_id} {target.name} {target.target_name}".lower()):
        return False
    units = _PER_PERIOD.sub("", target.target_units.lower())
    return per_people(target) is not None or not _NOT_A_COUNT.search(units)


def output_types(task: ModelTask) -> list[str]:
    """Those that follow from simulated counts."""

    def has_its_levels(name: str) -> bool:
        levels = task.output_type[name].ids.allowed
        if name == "quantile":
            return bool(levels) and all(not isinstance(level, str) and 0 <= level <= 1 for level in levels)
        return name != "cdf" or (bool(levels) and not any(isinstance(level, str) for level in levels))

    return [name for name in task.output_type if name in CAN_GIVE and has_its_levels(name)]


@dataclass(frozen=True, eq=False)
class Block:
    """One entry of the hub's `rounds`, with those of its `model_tasks` that have the target."""

    rounds: Rounds
    tasks: list[ModelTask]

    @property
    def columns(self) -> list[str]:
        return self.rounds.columns

    @property
    def round_column(self) -> str | None:
        """The task ID that dates a round."""
        if self.rounds.round_id_from_variable:
            return self.rounds.round_id
        return next((name for name in ORIGIN_DATES if self.allowed(name)), None)

    def allowed(self, task_id: str | None) -> list[Value]:
        return list(dict.fromkeys(value for task in self.tasks for value in task.allowed(task_id)))

    def required(self, task_id: str) -> list[Value]:
        return list(dict.fromkeys(value for task in self.tasks for value in task.required(task_id)))


@dataclass(frozen=True, eq=False)
class HubTask:
    """One target of a hub, in all the rounds that have it."""

    clone: Path
    config: Tasks
    metadata: Target
    blocks: list[Block]

    @classmethod
    def read(cls, hub: Hub) -> "HubTask":
        """The target that `hub` names; or else the hub's only count or, if it has none, its only rate."""
        clone = Path(str(hub.path))
        file = clone / "hub-config" / "tasks.json"
        config = Tasks.read(file)
        tasks = [task for rounds in config.rounds for task in rounds.model_tasks if output_types(task)]
        offered = [target for task in tasks for target in task.target_metadata]
        targets = {target.name: target for target in offered if _is_of_new_cases(target)}
        target = targets[_chosen(targets, hub.target, file)]
        blocks = []
        for rounds in config.rounds:
            with_it = [task for task in rounds.model_tasks if target.name in task.targets]
            if with_it:
                blocks.append(Block(rounds, with_it))
        return cls(clone, config, target, blocks)

    @property
    def file(self) -> Path:
        return self.clone / "hub-config" / "tasks.json"

    @property
    def target(self) -> str:
        return self.metadata.name

    @property
    def keys(self) -> dict[str, Value]:
        """The task IDs that name the target."""
        return self.metadata.target_keys

    def values(self, task_id: str) -> list[Value]:
        return list(dict.fromkeys(value for block in self.blocks for value in block.allowed(task_id)))

    def listed_anywhere(self, task_id: str) -> list[Value]:
        """Its values for any of the hub's targets."""
        tasks = [task for rounds in self.config.rounds for task in rounds.model_tasks]
        return [value for task in tasks for value in task.allowed(task_id)]

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(self.file, None, cause, remedy)

    def file_format(self, block: Block) -> str:
        taken = block.rounds.file_format or Admin.of(self.clone).file_format
        for name in FORMATS:
            if name in taken:
                return name
        raise self.error(f"It takes files as {listing(taken)}.", f"epitail writes only {listing(FORMATS)}.")


def _chosen(targets: dict[str, Target], wanted: str | None, file: Path) -> str:
    if not targets:
        cause = f"It has no target that is the count or the rate of each period's new cases, as {listing(CAN_GIVE)}."
        raise InputError(file, None, cause, "Leave `hub.path` out to get a file in the usual layout.")
    names = {target.target_id: name for name, target in targets.items()} | {name: name for name in targets}
    if wanted in names:
        return names[wanted]
    candidates = [name for name, target in targets.items() if per_people(target) is None] or list(targets)
    if wanted is None and len(candidates) == 1:
        return candidates[0]
    cause = f"Its targets that count cases are {listing(map(repr, targets))}"
    cause += f", not {wanted!r}.{did_you_mean(wanted, targets)}" if wanted else "."
    raise InputError(file, None, cause, "Name one with `hub.target`, or with --target.")
