"""Paths of counts drawn from a model, all simulations of a period at once."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epitail.config.count_models import CountModel
from epitail.counts.model.mean import Mean, Process, mix_lags
from epitail.data import CountData
from epitail.errors import ModelError, SimulationError, listing
from epitail.scoring.distribution import NARROW, count_up, positive
from epitail.support.arrays import Floats
from epitail.support.memory import refuse_beyond_memory
from epitail.support.parallel import if_slow
from epitail.support.seeds import stream

_EXPLODED = 1e10  # expected cases in one region and period
_MOST_CELLS = 1_000_000_000
_CELLS_AT_ONCE = 4_000_000


def _draw(mean: Floats, psi: Floats, uniform: Floats, streams: Sequence[np.random.Generator]) -> Floats:
    """(simulations, I) counts: by inverting `uniform`, or from the simulation's stream where that would take long."""
    wide = mean * (1 + psi) >= NARROW
    counts = count_up(np.where(wide, 0, uniform).ravel(), mean.ravel(), np.tile(psi, len(mean))).reshape(mean.shape)
    simulations, regions = np.nonzero(wide)
    size = 1 / positive(psi[regions])
    cells = zip(simulations.tolist(), size.tolist(), (mean[wide] / size).tolist(), strict=True)
    counts[wide] = [streams[k].poisson(streams[k].gamma(shape, scale)) for k, shape, scale in cells]
    return counts


def refuse_too_many(simulations: int, periods: int, regions: int, memory: float | None = None) -> None:
    """Quantiles need a copy of the counts, and each path has its own generator."""
    cells, remedy = simulations * periods * regions, "Lower `simulations` or the number of periods."
    if cells > _MOST_CELLS:
        raise ModelError(f"{cells:,} simulated counts do not fit in memory; the limit is {_MOST_CELLS:,}. {remedy}")
    refuse_beyond_memory(16 * cells + 700 * simulations, f"{cells:,} simulated counts", remedy, memory)


def paths(mean: Mean, process: Process, first: int, streams: Sequence[np.random.Generator]) -> Floats:
    """(simulations, n, I) counts of the n periods of `process`, the first of which is `first`.

    Only counts before `first` are read, and each simulation draws from its own stream alone.
    """
    periods, regions = next(iter(process.rates.values())).shape
    result = np.empty((len(streams), periods, regions))
    batch = max(_CELLS_AT_ONCE // (periods * regions), 1)
    for start in if_slow(range(0, len(streams), batch), "batches of simulations"):
        own, counts = streams[start : start + batch], result[start : start + batch]
        for each, path in zip(own, counts, strict=True):
            each.random(out=path)  # the uniform numbers wait where their counts will be
        history = [np.repeat(earlier, len(own), axis=0) for earlier in mean.history(slice(first, first + 1))]
        for t in range(periods):
            mu = sum(process.parts(mix_lags(process.lag_weights, history), t).values(), np.zeros((len(own), regions)))
            if not mu.max() < _EXPLODED:
                region = mean.data.regions.keys[np.argmax(~(mu < _EXPLODED)) % regions]
                raise SimulationError(
                    f"The simulated epidemic exploded: in {mean.data.calendar.label(first + t)}, region {region} "
                    f"expects over {_EXPLODED:.0e} cases. Nothing in the model stops growth while its dominant "
                    "eigenvalue is above 1. Simulate fewer periods, or change the model."
                )
            history = [_draw(mu, process.psi, counts[:, t], own), *history[:-1]]
            counts[:, t] = history[0]
    return result


def simulate_counts(
    data: CountData,
    model: CountModel,
    values: dict[tuple[str, str], float],
    effects: Floats | None = None,
    seed: int = 0,
) -> CountData:
    """`data` with its counts replaced, after the periods that are conditioned on, by one path of a known model.

    `values` are by (component, term), as in the table of estimates; `effects` are the (I, k) random intercepts.
    """
    mean = Mean(data, model)
    if wrong := set(mean.names) ^ set(values):
        raise ModelError(f"The values do not match the model's terms in {listing(sorted(wrong))}. Give one for each.")
    coefficients = np.array([values[name] for name in mean.names], dtype=float)
    coefficients[mean.slices["weights"].start :] = np.log(coefficients[mean.slices["weights"].start :])
    first = model.first_period
    process = mean.process(
        coefficients, np.zeros(mean.effects_shape) if effects is None else effects, slice(first, None)
    )
    [path] = paths(mean, process, first, [stream(seed, "simulated_counts")])
    return replace(data, counts=np.vstack([data.counts[:first], path]))
