"""The models and stages that `epitail init` writes for counts."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from epitail.counts.first_members import first_forecasters
from epitail.counts.first_models import FirstModel, first_models, recent_periods, usual_level
from epitail.data import CountData
from epitail.errors import as_yaml

_USUAL = "usual"


def _model_lines(models: dict[str, FirstModel]) -> Iterator[str]:
    for name, (meaning, model) in models.items():
        yield f"  {name}: # {meaning}"
        yield from (f"    {key}: {value if isinstance(value, str) else as_yaml(value)}" for key, value in model.items())


def _stage(key: str, settings: dict[str, Any], runs: bool, meaning: str = "") -> str:
    """One that cannot run on these data, or needs the user's choice, is written as a comment."""
    line = f"{key}: {as_yaml(settings)}"
    if meaning:
        line += f" # {meaning}"
    return line if runs else f"# {line}"


def count_study(data: CountData, source: dict[str, Any], outlook: dict[str, Any]) -> Iterator[str]:
    """`outlook` has the settings for a hub, if the study is for one."""
    if np.isnan(data.counts).any() and "fill_sources" not in source:
        yield "fill_sources: carry_forward # a missing count is not modelled, but the last known one acts as a source"
    yield "models:"
    ladder = {} if outlook else first_models(data)
    yield from _model_lines(ladder)
    if ladder and "random_effects" not in ladder["autoregressive"].settings and len(data.regions) > 1:
        yield "    # random_effects: independent # lets the regions differ"
        yield "    # estimator: marginal # for those, gives honest intervals and an AIC"
    yield from _model_lines({_USUAL: usual_level(data)})
    yield "    # leave_out: [[2020-03, 2021-06]] # past outbreaks would raise the alarms' thresholds"
    members = first_forecasters(data)
    yield from _model_lines(members)
    yield _stage("ensemble", {"models": list(members)}, True, "the forecast to rely on")

    recent = recent_periods(data)
    nowcast = {"nowcast": True} if data.versions else {}
    one_step = {"periods": recent or 2, "horizons": min(4, recent or 2), **nowcast}
    yield _stage("one_step", one_step, recent > 0, "compares the models by their forecasts")
    yield _stage("alarms", {"method": "cusum", "false_alarm_rate": 0.01, "models": [_USUAL]}, recent > 0)
    yield _stage("outlook", {"periods": 4, **nowcast, **outlook}, data.calendar.dated)
    if "first_order" in ladder:
        changes = {"less_travel": {"neighbourhood": 0.2}}
    else:
        changes = {"less_spread": {"autoregressive": 0.8}}
    yield _stage("scenarios", {"changes": changes, "parameter_uncertainty": True}, False, "what if?")
