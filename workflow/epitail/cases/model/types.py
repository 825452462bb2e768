"""Which types of cases infect which, and a kernel whose scale depends on the source's type."""

from collections.abc import Sequence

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
    if unknown := {*rows, *(target for row in rows.values() for target in row)} - set(known):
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
        self.base, self.names = base, [*(f"sigma[{name}]" for name in types), *base.names[1:]]
        self.positions = np.array([[k, *range(len(types), len(self.names))] for k in range(len(types))])
        self._of_base = np.r_[np.zeros(len(types), dtype=int), 1 : len(base.names)]
        self.penalised = base.penalised

    def of_types(self) -> list[tuple[Kernel, Ints]]:
        return [(self.base, own) for own in self.positions]

    def log(self, theta: Floats, x: Floats) -> Floats:
        return self.base.log(theta[self.positions[0]], x)

    def derivatives(self, theta: Floats, x: Floats) -> Derivatives:
        return self.derivatives_from(theta, x, np.zeros(len(x), dtype=int))

    def log_from(self, theta: Floats, x: Floats, group: Ints) -> Floats:
        return self.base.log(theta[self.positions[group].T], x)

    def derivatives_from(self, theta: Floats, x: Floats, group: Ints) -> Derivatives:
        first, second = self.base.derivatives(theta[self.positions[group].T], x)
        n, base = len(self.positions), self._of_base
        applies = [group == k if k < n else True for k in range(len(base))]
        pairs = ((a, b) for a in range(len(base)) for b in range(a, len(base)) if a == b or b >= n)
        seconds = {(a, b): second[base[a], base[b]] * applies[a] for a, b in pairs if (base[a], base[b]) in second}
        return [first[own] * where for own, where in zip(base, applies, strict=True)], seconds

    def starts(self, scale: float) -> list[list[float]]:
        return [[start[k] for k in self._of_base] for start in self.base.starts(scale)]

    def bounds(self, reach: float) -> list[tuple[float, float]]:
        return [self.base.bounds(reach)[k] for k in self._of_base]
