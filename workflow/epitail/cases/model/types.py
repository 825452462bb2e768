"""Which types of cases infect which, and a kernel whose scale depends on the source's type."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from epitail.cases.model.kernels import Derivatives, Kernel
from epitail.config.case_models import TypeMatrix
from epitail.errors import ModelError, listing
from epitail.support.arrays import Floats, Ints


def type_matrix(given: TypeMatrix | None, types: Sequence[str], known: Sequence[str]) -> Floats:
    """(source, target) among the `types` that are fitted. A source that is not listed infects its own type alone."""
    if not isinstance(given, dict):
        return np.ones((len(types),) * 2) if given else np.eye(len(types))
    rows = {source: row if isinstance(row, dict) else dict.fromkeys(row, 1.0) for source, row in given.items()}
    unknown = set(rows).union(*rows.values()) - set(known)
    if unknown:
        raise ModelError(
            f"`type_matrix` names {min(unknown)!r}, which is no type. Use {listing(known)}, or set `types`."
        )
    matrix = np.array([[rows.get(source, {source: 1.0}).get(target, 0.0) for target in types] for source in types])
    if not matrix.any():
        raise ModelError("By `type_matrix` no type infects any. Correct it, or leave `epidemic` out.")
    return matrix


class ByType(Kernel):
    """A σ for each type of source, and then the parameters that they share. Without a type, it is the first one's."""

    def __init__(self, base: Kernel, types: Sequence[str]) -> None:
        super().__init__(base.dimension)
        self.base = base
        self.names = [*(f"sigma[{name}]" for name in types), *base.names[1:]]
        self.positions = np.array([[k, *range(len(types), len(self.names))] for k in range(len(types))])
        self._of_base = np.r_[np.zeros(len(types), dtype=int), 1 : len(base.names)]
        self.penalised = base.penalised

    def of_types(self) -> list[tuple[Kernel, Ints]]:
        return [(self.base, positions) for positions in self.positions]

    def log(self, theta: Floats, x: Floats) -> Floats:
        return self.base.log(theta[self.positions[0]], x)

    def derivatives(self, theta: Floats, x: Floats) -> Derivatives:
        return self.derivatives_from(theta, x, np.zeros(len(x), dtype=int))

    def log_from(self, theta: Floats, x: Floats, group: Ints) -> Floats:
        return self.base.log(theta[self.positions[group].T], x)

    def derivatives_from(self, theta: Floats, x: Floats, group: Ints) -> Derivatives:
        first, second = self.base.derivatives(theta[self.positions[group].T], x)
        types = len(self.positions)
        base = self._of_base
        applies = [group == k if k < types else True for k in range(len(base))]
        slopes = [first[base[k]] * applies[k] for k in range(len(base))]
        curvatures = {}
        for a, b in combinations_with_replacement(range(len(base)), 2):
            of_two_types = a < b < types
            if not of_two_types and (base[a], base[b]) in second:
                curvatures[a, b] = second[base[a], base[b]] * applies[a]
        return slopes, curvatures

    def starts(self, scale: float) -> list[list[float]]:
        return [[start[k] for k in self._of_base] for start in self.base.starts(scale)]

    def bounds(self, reach: float) -> list[tuple[float, float]]:
        return [self.base.bounds(reach)[k] for k in self._of_base]
