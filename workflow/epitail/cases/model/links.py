"""Who infected whom, by the model: each term of a case's intensity, over their sum, is the probability of that cause.

P(j infected i) = η_j g(t_i − t_j) f(|s_i − s_j|) / λ_i,        P(i is endemic) = ν_i / λ_i
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from epitail.cases.geometry.pairs import Batch
from epitail.cases.model.endemic import block_of
from epitail.cases.model.process import Process
from epitail.support.arrays import Floats, Ints


class Links(NamedTuple):
    """All the possible causes of m cases. Cases and sources are rows of the terms."""

    cases: Ints
    """(m,), ascending."""
    endemic: Floats
    """(m,) the probability that no case infected it."""
    target: Ints
    """(p,) the case that each link leads to, ascending."""
    source: Ints
    probability: Floats
    distance: Floats
    lag: Floats


def fitted_links(process: Process, batches: Iterable[Batch] | None = None) -> Iterator[Links]:
    """For all observed cases, some at a time. `batches` are their pairs, if those have been searched already."""
    terms = process.terms
    observed = terms.events.take(terms.observed)
    if not terms.model.epidemic:
        no_rows = np.empty(0, dtype=int)
        no_values = np.empty(0)
        yield Links(terms.observed, np.ones(len(terms.observed)), no_rows, no_rows, no_values, no_values, no_values)
        return
    parts = terms.split(process.theta)
    infectivity = terms.infectivity(process.theta)
    region = terms.data.region[terms.used[terms.observed]]
    endemic = process.endemic_rate[block_of(terms.data, observed.time), observed.group, region]
    intensity = endemic.copy()
    for batch in terms.pair_search(observed) if batches is None else batches:
        force = infectivity[batch.source] * np.exp(terms.log_decay(parts, batch))
        intensity[batch.targets] += batch.sum_by_target(force)
        target = batch.targets.repeat(batch.counts)
        yield Links(
            cases=terms.observed[batch.members],
            endemic=endemic[batch.members] / intensity[batch.members],
            target=terms.observed[target],
            source=batch.source,
            probability=force / intensity[target],
            distance=batch.distance,
            lag=batch.lag,
        )
