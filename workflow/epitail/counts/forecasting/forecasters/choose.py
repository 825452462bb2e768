"""From what a config or a program names as a model, to the forecaster that a stage asks."""

from epitail.config.count_models import CountModel
from epitail.config.methods import BOOSTED, LINEAR, Method
from epitail.config.stages import BASELINE, ForecastStage, OneStep
from epitail.counts.fit import CountFit
from epitail.counts.forecasting.forecast import Forecaster
from epitail.counts.forecasting.forecasters.baseline import Baseline
from epitail.counts.forecasting.forecasters.boosted import Boosted
from epitail.counts.forecasting.forecasters.corrected import EvenedOut, Nowcast
from epitail.counts.forecasting.forecasters.count_model import Refits, SingleFit
from epitail.counts.forecasting.forecasters.linear import Linear
from epitail.counts.forecasting.forecasters.outside import Checked, load_forecaster

Model = CountModel | CountFit | Method | Forecaster

_METHODS: dict[str, type[Forecaster]] = {BASELINE: Baseline, BOOSTED: Boosted, LINEAR: Linear}


def _plain(model: Model, stage: ForecastStage) -> Forecaster:
    if isinstance(model, CountFit):
        return SingleFit(model.model, model)
    if isinstance(model, CountModel):
        return Refits(model, simulates=stage.horizons > 1) if isinstance(stage, OneStep) else SingleFit(model)
    if isinstance(model, Method) and model.method in _METHODS:
        return _METHODS[model.method]()
    return Checked(load_forecaster(model) if isinstance(model, Method) else model)


def _explains_its_zeros(model: Model) -> bool:
    settings = model.model if isinstance(model, CountFit) else model
    return isinstance(settings, CountModel) and settings.zero_inflation is not None


def forecaster_for(model: Model, stage: ForecastStage) -> Forecaster:
    """With the corrections that the stage asks for. A count that the nowcast completes is then no gap."""
    forecaster = _plain(model, stage)
    if stage.even_out and not _explains_its_zeros(model):
        forecaster = EvenedOut(forecaster)
    if stage.nowcast:
        forecaster = Nowcast(forecaster)
    return forecaster
