"""Whether what a fit takes for spread is only places that always have many cases, such as towns.

Spread makes a case likelier at its own time than at a random one. Clusters that are always there do not.
"""

from dataclasses import replace

import numpy as np

from epitail.cases.geometry.quadrature import Quadrature
from epitail.cases.model.process import Process, over_time
from epitail.cases.ties import at_times
from epitail.support.arrays import Floats, Ints
from epitail.support.seeds import stream

_SAMPLE = 2000  # cases
_CLEARLY = 1.5  # standard errors; without any spread, simulations scatter by about 0.6 of one
_FEWEST_INFECTIONS = 20
_LEAST_SHARE = 0.25  # of the cases that are infected by others; with less there is little to explain
_SHORTEST_STUDY = 2  # infectious periods; in less, most cases are near each other in time anyway


def hotspot_warnings(process: Process, quadrature: Quadrature) -> list[str]:
    terms = process.terms
    if terms.data.duration < _SHORTEST_STUDY * terms.days:
        return []
    rng = stream(0, "hotspots")
    rows = rng.permutation(terms.observed)[:_SAMPLE]
    endemic, epidemic = _intensity_at_cases(process, rows)
    infected = epidemic / (endemic + epidemic)
    if infected.sum() < _FEWEST_INFECTIONS or infected.mean() < _LEAST_SHARE:
        return []

    # What each case adds to the log-likelihood by having its own time: log λ, less its expected offspring.
    random = _at_random_times(process, rng)
    intensity_at_random = np.add(*_intensity_at_cases(random, rows))
    offspring_a_day = terms.infectivity(process.theta) * terms.over_window(process.theta, quadrature)
    more_days = over_time(terms, process.theta) - over_time(random.terms, process.theta)
    gain = np.log((endemic + epidemic) / intensity_at_random) - (offspring_a_day * more_days)[rows]
    if gain.mean() > _CLEARLY * gain.std() / np.sqrt(len(gain)):
        return []
    return [
        "The cases would fit about as well at random times, so what looks like spread may be places that always have "
        "many cases, such as towns. The reproduction number is then too high. Give the endemic formula the density "
        "of the population in small regions, and try `interaction_test`."
    ]


def _intensity_at_cases(process: Process, rows: Ints) -> tuple[Floats, Floats]:
    terms = process.terms
    return process.at(terms.events.take(rows), terms.data.region[terms.used[rows]])


def _at_random_times(process: Process, rng: np.random.Generator) -> Process:
    """The same places, at times that follow the endemic part."""
    terms = process.terms
    by_block = (process.endemic_rate @ terms.endemic.area).sum(axis=1) * terms.endemic.days
    until_bounds = np.append(0.0, by_block.cumsum())
    bounds = np.append(terms.data.block_starts, terms.data.duration)
    time = terms.data.time.copy()
    observed = terms.used[terms.observed]
    time[observed] = np.interp(rng.uniform(0, until_bounds[-1], len(observed)), until_bounds, bounds)
    return Process(replace(terms, data=at_times(terms.data, time)), process.theta)
