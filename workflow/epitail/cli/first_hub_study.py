"""What `epitail init --hub` adds to a study of counts. Whatever would stop the submission is found before writing."""

from typing import Any

from epitail.config.hubs.hub import ENSEMBLE, Hub
from epitail.config.hubs.hub_tasks import HubTask
from epitail.config.sources import CountSource
from epitail.config.stages import Outlook
from epitail.counts.hubs.dates import Dates
from epitail.counts.hubs.rounds import SeasonOver
from epitail.counts.hubs.submission import Submission
from epitail.counts.hubs.unfinished import unfinished_warnings
from epitail.data import CountData
from epitail.inputs import read_counts


def _task_ids(task: HubTask, source: CountSource) -> dict[str, str]:
    """What the counts are for, where `where` picks one value of a task ID."""
    picked = {name: values[0] for name, values in source.where.items() if len(values) == 1}
    return {name: value for name, value in picked.items() if task.values(name) and name not in task.keys}


def hub_outlook(hub: Hub, source: dict[str, Any], found_totals: bool) -> dict[str, Any]:
    """The hub's total is the one of its locations that was excluded, if it was found to be the sum of the others."""
    task = HubTask.read(hub)
    reading = CountSource.parse(source)
    outlook: dict[str, Any] = {"models": [ENSEMBLE], "target": task.target}
    totals = [name for name in map(str, task.values("location")) if name in reading.exclude_regions]
    if found_totals and len(totals) == 1:
        outlook["total_location"] = totals[0]
    outlook["hub"] = {"path": hub.path, "target": task.target, "team": hub.team}
    task_ids = _task_ids(task, reading) | hub.task_ids
    if task_ids:
        outlook["hub"]["task_ids"] = task_ids
    outlook["hub"] |= hub.model_dump(mode="json", exclude_unset=True, exclude={"path", "target", "task_ids"})
    return outlook


def in_the_hubs_round(
    data: CountData, source: dict[str, Any], outlook: dict[str, Any]
) -> tuple[CountData, dict[str, Any]]:
    """The data and their reading keys, with the hub's weeks and, out of season, cut for its last round."""
    settings = Outlook.parse({"periods": 1, **outlook})
    task = HubTask.read(settings.hub)
    if "week_dates" not in source and Dates(task, task.blocks[-1], data).calendar != data.calendar:
        source = source | {"week_dates": "last_day"}
        data = read_counts(**source)
    try:
        submission = Submission(task, data, data.periods, settings)
    except SeasonOver as season:
        if "end" in source or season.end < data.calendar.end(1):
            raise
        print(
            f"The hub's season is over: its last round was on {season.last_round}. To try that round, the config "
            f"sets `end: {season.end}`. Remove that line when the hub has new rounds."
        )
        source = source | {"end": season.end.isoformat()}
        data = read_counts(**source)
        submission = Submission(task, data, data.periods, settings)
    print(submission.description)
    for warning in [*unfinished_warnings(data), *submission.warnings]:
        print(f"Warning: {warning}")
    return data, source
