"""The figures that a study of counts can have, and what each one needs."""

from epitail.plots.counts import count_answers, count_data, count_fits, held_back, outlook, rolling, strata
from epitail.plots.counts.answering import spatial_models
from epitail.plots.plot import Plot
from epitail.plots.results import Results


def _several_regions(results: Results) -> bool:
    return len(results.data.regions) > 1


def _has_strata(results: Results) -> bool:
    return results.stored_data.strata is not None


def _has_map(results: Results) -> bool:
    return results.stored_data.regions.shapes is not None


def _has_several_targets(results: Results) -> bool:
    return len(results.stored_data.regions) > 1


def _has_flows_on_a_map(results: Results) -> bool:
    return _has_map(results) and bool(spatial_models(results))


OF_COUNTS = {
    "data": Plot(count_data.overview),
    "regions": Plot(count_data.regions, None, _several_regions),
    "strata": Plot(strata.observed, None, _has_strata),
    "fitted": Plot(count_fits.fitted, "fitted"),
    "fitted_regions": Plot(count_fits.fitted_regions, "fitted_regions", _several_regions),
    "fitted_strata": Plot(strata.fitted, "fitted_sums", _has_strata),
    "drift": Plot(count_fits.drift, "drift"),
    "seasons": Plot(count_fits.seasons, "seasons", count_fits.seasonal_columns),
    "weights": Plot(count_fits.weights, "weights"),
    "lag_weights": Plot(count_fits.lag_weights, "lag_weights"),
    "random_effects": Plot(count_fits.random_effects, "random_effects"),
    "reproduction": Plot(count_answers.reproduction, "reproduction"),
    "flow_shares": Plot(count_answers.flow_shares, "flow_shares", _has_several_targets),
    "flows": Plot(count_answers.flows, "flows", _has_flows_on_a_map),
    "scenarios": Plot(count_answers.scenarios, "scenarios_time"),
    "one_step": Plot(rolling.one_step, "one_step"),
    "pit": Plot(rolling.pit, "one_step_pit", lambda r: r["one_step_pit"]["density"].notna().any(), False),
    "horizon_scores": Plot(
        rolling.horizon_scores, "horizon_scores", lambda r: r["horizon_scores"]["horizon"].max() > 1, False
    ),
    "alarms": Plot(rolling.alarms, "alarms", lambda r: r["alarms"]["alarm"].notna().any()),
    "forecast": Plot(held_back.over_time, "forecast_time"),
    "forecast_sizes": Plot(held_back.sizes, "forecast_sizes", needs_data=False),
    "forecast_maps": Plot(held_back.maps, "forecast_space", lambda r: r.data.regions.shapes is not None),
    "forecast_regions": Plot(held_back.against_observed, "forecast_space", _several_regions),
    "outlook": Plot(outlook.total, "outlook"),
    "outlook_regions": Plot(outlook.regions, "outlook", _several_regions),
    "outlook_strata": Plot(strata.outlook, "outlook", _has_strata),
    "outlook_total": Plot(outlook.leading_total, "outlook", lambda r: len(r.models("outlook")) > 1),
    "rise": Plot(outlook.rise, "outlook_events", _has_map),
}
