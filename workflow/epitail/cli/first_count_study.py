"""The models and stages that `epitail init` writes for counts."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from epitail.counts.first_members import first_forecasters
from epitail.counts.first_models import FirstModel, first_models, recent_periods
from epitail.data import CountData
from epitail.errors import as_yaml


def _model_lines(models: dict[str, FirstModel]) -> Iterator[str]:
    for name, (meaning, model) in models.items():
        yield f"  {name}: # {meaning}"
        yield from (f"    {key}: {value if isinstance(value, str) else as_yaml(value)}" for key, value in model.items())


def count_study(data: CountData, source: dict[str, Any], outlook: dict[str, Any]) -> Iterator[str]:
    if np.isnan(data.counts).any() and "fill_sources" not in source:
        yield "fill_sources: carry_forward # a missing count is not modelled, but the last known one acts as a source"
    yield "models:"
    ladder, members = {} if outlook else first_models(data), first_forecasters(data)
    yield from _model_lines(ladder)
    if ladder and "random_effects" not in ladder["autoregressive"].settings and len(data.regions) > 1:
        yield "    # random_effects: independent # lets the regions differ"
        yield "    # estimator: marginal # for those, gives honest intervals and an AIC"
    yield from _model_lines(members)
    yield f"ensemble: {as_yaml({'models': list(members)})} # the forecast to rely on"
    recent, nowcast = recent_periods(data), {"nowcast": True} if data.versions else {}
    one_step = {"periods": recent or 2, "horizons": min(4, recent or 2), **nowcast}
    yield f"{'' if recent else '# '}one_step: {as_yaml(one_step)} # compares the models by their forecasts"
    yield f"{'' if recent else '# '}alarms: {{quantile: 0.99}}"
    yield f"{'' if data.calendar.dated else '# '}outlook: {as_yaml({'periods': 4, **nowcast, **outlook})}"
