"""What joint paths tell beyond quantiles: the chance of a rise and of passing a threshold, and the peak."""

import numpy as np
import pandas as pd

from epitail.config.stages import Outlook
from epitail.data import CountData
from epitail.errors import ModelError, did_you_mean
from epitail.scoring.scores import sample_quantiles
from epitail.sums import places, with_sums
from epitail.support.arrays import Bools, Floats
from epitail.support.result_tables import Tables


def thresholds(data: CountData, settings: Outlook) -> Floats:
    """(places,); NaN where there is none."""
    locations = places(data, settings.total_location)["region"]
    if settings.threshold_per_100k is not None:
        if (population := data.latest_population) is None:
            raise ModelError("`threshold_per_100k` needs a `population`. Give the regions one, or use `threshold`.")
        return settings.threshold_per_100k * with_sums(data, population) / 1e5
    if not isinstance(settings.threshold, dict):
        return np.full(len(locations), settings.threshold, dtype=float)
    if unknown := set(settings.threshold) - set(locations):
        hint = did_you_mean(min(unknown), locations) or " Use the regions' keys."
        raise ModelError(f"`threshold` names {min(unknown)!r}, which is no location.{hint}")
    return locations.map(settings.threshold).to_numpy(dtype=float)


def _chance(above: Bools, limit: Floats) -> Floats:
    return np.where(np.isnan(limit), np.nan, above.mean(axis=0))


def event_tables(data: CountData, paths: Floats, settings: Outlook) -> Tables:
    """`outlook_events` by period, and `outlook_peaks` over all the periods that follow `data`."""
    horizons = np.arange(1, paths.shape[1] + 1)
    last = with_sums(data, data.counts[-1])
    limit = thresholds(data, settings)
    height = paths.max(axis=1)
    is_peak = paths == height[:, None]
    peak = (is_peak / is_peak.sum(axis=1, keepdims=True)).mean(axis=0)  # tied peaks share their path
    where = places(data, settings.total_location).rename(columns={"region": "location"})
    ends = np.array([data.calendar.end(data.periods - 1 + horizon).isoformat() for horizon in horizons])
    when = pd.DataFrame({"horizon": horizons, "target_end_date": ends})
    events = when.merge(where, how="cross").assign(
        rise=_chance(paths > last, last).ravel(),
        above_threshold=_chance(paths > limit, limit).ravel(),
        peak=peak.ravel(),
    )
    lower, median, upper = sample_quantiles(height, np.array([0.025, 0.5, 0.975]))
    peaks = where.assign(
        last=last,
        threshold=limit,
        any_above_threshold=_chance(height > limit, limit),
        likeliest_end_date=ends[peak.argmax(axis=0)],
        probability=peak.max(axis=0),
        median=median,
        lower=lower,
        upper=upper,
    )
    return {"outlook_events": events, "outlook_peaks": peaks}
