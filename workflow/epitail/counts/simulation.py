"""Paths of counts drawn from a model, all simulations of a period at once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from epitail.config.count_models import CountModel
from epitail.counts.estimation.parameter_draws import Draws, Parameters
from epitail.counts.model.mean import Mean
from epitail.counts.model.process import Process, Sources, mix_lags
from epitail.counts.noise import Noise
from epitail.data import CountData
from epitail.errors import ModelError, SimulationError, listing
from epitail.support.arrays import Floats
from epitail.support.memory import refuse_beyond_memory
from epitail.support.parallel import if_slow
from epitail.support.seeds import stream

_EXPLODED = 1e10  # expected cases in one region and period
_MOST_CELLS = 1_000_000_000
_CELLS_AT_ONCE = 4_000_000

Change = Callable[[Process, int], Process]
"""What a scenario makes of the model in period t."""


class Batch:
    """Some paths over the periods `rows`, with all their random numbers drawn."""

    def __init__(
        self, parameters: Parameters, rows: slice, streams: Sequence[np.random.Generator], uniform: Floats
    ) -> None:
        """`uniform`, (paths, n, I), is filled here."""
        self._mean = parameters.mean
        self._rows = rows
        self._paths = len(streams)
        with np.errstate(over="ignore"):  # an infinite rate is refused when its period comes
            self._draws = Draws(parameters, rows, streams)
        self._noise = Noise(streams, uniform, self._draws.psi)

    def _history(self, newest: Floats | None) -> list[Sources]:
        first = self._rows.start
        history = []
        for lag, observed in enumerate(self._mean.history(slice(first, first + 1))):
            counts = np.repeat(observed.local, self._paths, axis=0)
            if newest is not None and lag < newest.shape[1]:
                counts *= newest[:, lag]
            history.append(self._mean.as_sources(counts, first - 1 - lag))
        return history

    def run(self, newest: Floats | None = None, changed: Change | None = None) -> Iterator[Floats]:
        """The (paths, I) counts of one period after another. All runs with a change are coupled to each other."""
        mean = self._mean
        history = self._history(newest)
        past = mean.past.before(self._rows.start, self._paths)
        for step, t in enumerate(range(self._rows.start, self._rows.stop)):
            with np.errstate(over="ignore", invalid="ignore"):
                process = self._draws.process(step, past)
                if changed:
                    process = changed(process, t)
                parts = process.parts(mix_lags(process.lag_weights, history))
                mu = np.zeros(history[0].local.shape)
                for part in parts.values():
                    mu += part
            _refuse_explosion(mu, mean, t)
            counts = self._noise.counts(step, mu, process.excess_zeros, coupled=changed is not None)
            yield counts
            history = [mean.as_sources(counts, t), *history[:-1]]
            past = past.followed_by(counts)


def batches(parameters: Parameters, periods: int, simulations: int) -> Iterator[slice]:
    """The paths that move at once."""
    size = max(_CELLS_AT_ONCE // parameters.cells_per_path(periods), 1)
    for start in if_slow(range(0, simulations, size), "batches of simulations"):
        yield slice(start, min(start + size, simulations))


def refuse_too_many(simulations: int, periods: int, regions: int, memory: float | None = None) -> None:
    """Quantiles need a copy of the counts, and each path has its own generator."""
    cells = simulations * periods * regions
    remedy = "Lower `simulations` or the number of periods."
    if cells > _MOST_CELLS:
        raise ModelError(f"{cells:,} simulated counts do not fit in memory; the limit is {_MOST_CELLS:,}. {remedy}")
    refuse_beyond_memory(16 * cells + 700 * simulations, f"{cells:,} simulated counts", remedy, memory)


def paths(
    parameters: Parameters, rows: slice, streams: Sequence[np.random.Generator], newest: Floats | None = None
) -> Floats:
    """(simulations, n, I) counts of the n periods `rows`.

    Only earlier counts are read, and each simulation draws from its own stream alone. `newest`, (simulations, lags, I),
    are factors on the last of those counts, the latest first, where these are not yet known exactly.
    """
    periods = rows.stop - rows.start
    result = np.empty((len(streams), periods, len(parameters.mean.data.units)))
    for chosen in batches(parameters, periods, len(streams)):
        batch = Batch(parameters, rows, streams[chosen], result[chosen])  # uniform numbers wait where counts will be
        for step, counts in enumerate(batch.run(None if newest is None else newest[chosen])):
            result[chosen, step] = counts
    return result


def _refuse_explosion(mu: Floats, mean: Mean, t: int) -> None:
    if not mu.max() < _EXPLODED:
        region = mean.data.unit_names[np.argmax(~(mu < _EXPLODED)) % mu.shape[1]]
        raise SimulationError(
            f"The simulated epidemic exploded: in {mean.data.calendar.label(t)}, region {region} expects over "
            f"{_EXPLODED:.0e} cases. Nothing in the model stops growth while its dominant eigenvalue is above 1. "
            "Simulate fewer periods, or add `depletion()`."
        )


def simulate_counts(
    data: CountData,
    model: CountModel,
    values: dict[tuple[str, str], float],
    effects: Floats | None = None,
    seed: int = 0,
) -> CountData:
    """`data` with its counts replaced, after the periods that are conditioned on, by one path of a known model.

    `values` are by (component, term), as in the table of estimates; `effects` are the (I, k) random intercepts.
    `depletion()` takes each region's usual count from `data`.
    """
    mean = Mean(data, model)
    of_drift = [("drift", name) for name in mean.drift.estimates(mean.drift.start(1, None)[1])] if mean.drift else []
    if wrong := {*mean.names, *of_drift} ^ set(values):
        raise ModelError(f"The values do not match the model's terms in {listing(sorted(wrong))}. Give one for each.")
    coefficients = np.array([values[name] for name in mean.names], dtype=float)
    coefficients[mean.slices["weights"].start :] = np.log(coefficients[mean.slices["weights"].start :])
    latent = {"drift": mean.drift.at_rest([values[name] for name in of_drift], len(mean.names))} if mean.drift else {}
    parameters = Parameters(mean, coefficients, np.zeros(mean.effects_shape) if effects is None else effects, latent)
    [path] = paths(parameters, slice(model.first_period, data.periods), [stream(seed, "simulated_counts")])
    return replace(data, counts=np.vstack([data.counts[: model.first_period], path]), versions=None)
