"""What a fitted count model expects under assumed changes."""

from collections.abc import Mapping
from typing import Any

from threadpoolctl import threadpool_limits

from epitail.api.arguments import messages, warn
from epitail.config.described.signatures import takes_keys_of
from epitail.config.scenarios import Scenarios
from epitail.counts.answer_tables import scenario_tables
from epitail.counts.fit import CountFit
from epitail.errors import ConfigError, refuse_unconverged
from epitail.support.result_tables import Tables, stack


@takes_keys_of(Scenarios, without=["models"])
def scenarios(
    fit: CountFit | Mapping[str, CountFit],
    changes: Mapping[str, Any],
    periods: int = 12,
    *,
    seed: int = 0,
    **settings: Any,
) -> Tables:
    """The cases that assumed changes in a model's rates would avert.

    This is the fitted model under an assumption. It does not estimate what a measure achieves.

    Parameters
    ----------
    fit : CountFit or dict
        A fit, or several by name.
    changes : dict
        By the name of its scenario, a change or a list of changes. A change has a factor for one or more of
        `endemic`, `autoregressive` and `neighbourhood`. `regions`, `strata`, `start` and `end` can confine it.
    periods : int, default 12
        How many periods are simulated.
    seed : int, default 0
        Of the simulations.

    Returns
    -------
    dict of DataFrame
        `scenarios` has the mean of the cases `averted` in all periods together, with `averted_lower` and
        `averted_upper`, for each region and the `total`. `scenarios_time` has the total by period, with and without
        each change. `warnings` are also raised.

    Examples
    --------
    >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
    >>> fit = epitail.fit(data, endemic="1", autoregressive="1", neighbourhood="1")
    >>> changes = {"ban": {"neighbourhood": 0.2}, "nothing": {"neighbourhood": 1}}
    >>> table = epitail.scenarios(fit, changes, periods=8, after="2002-W10", simulations=200)["scenarios"]
    >>> (table.query("region == 'total'").averted > 0).tolist()
    [True, False]
    """
    stage = Scenarios.parse({"changes": changes, "periods": periods, **settings})
    fits = dict(fit) if isinstance(fit, Mapping) else {"model": fit}
    if stage.models:
        raise ConfigError("`models` is a key of the config only. Pass the fits that are to take part.")
    if not fits or not all(isinstance(each, CountFit) for each in fits.values()):
        raise ConfigError("Scenarios need a fitted count model. Pass what `epitail.fit` gives for counts.")
    by_model = []
    with threadpool_limits(1):
        for name, fitted in fits.items():
            refuse_unconverged(fitted.converged)
            by_model.append(scenario_tables(name, fitted, stage, seed))
    tables = stack(by_model)
    warn(messages(tables))
    return tables
