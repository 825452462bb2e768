"""The maximum of a likelihood that has a kink wherever σ is the distance of a pair. Its peaks are mostly on kinks."""

import numpy as np

from epitail.cases.estimation.reparametrisation import Reparametrisation
from epitail.cases.estimation.trust_region import Maximum, maximise
from epitail.support.arrays import Floats

_STRIDE = 0.2  # of the walk, in log σ
_VALLEY = 20.0  # the walk ends where the log-likelihood is this far below the best
_ROUGH, _FINE, _FINAL = 0.02, 1e-5, 1e-10  # tolerances of the searches
_NUDGE = 1e-11  # in log σ: enough to be on one side of a kink


class KinkProfile:
    """The profile likelihood at some of the kinks: σ is held there, and the rest is smooth."""

    def __init__(self, reparametrised: Reparametrisation, start: Floats) -> None:
        self._reparametrised = reparametrised
        self._start = start
        self._sigma = reparametrised.terms.slices.kernel.start
        least = reparametrised.lower[self._sigma]
        most = reparametrised.upper[self._sigma]
        distances = np.concatenate([batch.distance for batch in reparametrised.likelihood.batches])
        self._kinks = np.union1d(np.log(distances[distances > np.exp(least)]), [least, most])
        self._profile: dict[int, Maximum] = {}

    def maximum(self) -> Maximum:
        """Walk along σ, close in on the best kink, and search the smooth pieces on both sides of it."""
        self._walk()
        self._close_in()
        best = self._best_kink()
        maxima = [self._maximise_piece(piece, best) for piece in (best, best - 1) if 0 <= piece < len(self._kinks) - 1]
        # On the kink itself the pair counts as within σ, which matters to the standard errors.
        return maxima[-1] if maxima[-1].loglik > maxima[0].loglik + 1e-7 else maxima[0]

    def _walk(self) -> None:
        kinks = self._kinks
        stops = np.unique(kinks.searchsorted(np.arange(kinks[0], kinks[-1], _STRIDE)))
        wider = kinks[stops] >= self._start[self._sigma]
        for direction in (stops[wider], stops[~wider][::-1]):
            for kink in direction.tolist():
                self._visit(kink, _ROUGH)
                if self._profile[kink].loglik < self._profile[self._best_kink()].loglik - _VALLEY:
                    break

    def _close_in(self) -> None:
        """Settle which kink is best, and halve the gaps around it, until its two neighbours are known to be lower."""
        profile = self._profile
        rough = set(self._profile)
        while True:
            best = self._best_kink()
            rivals = sorted(kink for kink in rough if profile[kink].loglik > profile[best].loglik - 3 * _ROUGH)
            below = max((kink for kink in profile if kink < best), default=-1)
            above = min((kink for kink in profile if kink > best), default=len(self._kinks))
            wanted = rivals or [(best + side) // 2 for side in (below, above) if abs(side - best) > 1]
            if not wanted:
                return
            for kink in wanted:
                self._visit(kink, _FINE)
            rough -= set(wanted)

    def _best_kink(self) -> int:
        return max(self._profile, key=lambda kink: self._profile[kink].loglik)

    def _visit(self, kink: int, tolerance: float) -> None:
        here = self._kinks[kink]
        nearest = min(self._profile, key=lambda known: abs(self._kinks[known] - here), default=None)
        start = self._start if nearest is None else self._profile[nearest].point
        self._profile[kink] = self._maximise_between(here, here, start, tolerance)

    def _maximise_piece(self, piece: int, best: int) -> Maximum:
        """Between two neighbouring kinks. The outermost are the bounds of σ, on which it may end."""
        low, high = self._kinks[piece : piece + 2]
        if piece > 0:
            low += _NUDGE
        if piece + 2 < len(self._kinks):
            high -= _NUDGE
        return self._maximise_between(low, max(low, high), self._profile[best].point, _FINAL)

    def _maximise_between(self, low: float, high: float, start: Floats, tolerance: float) -> Maximum:
        lower = self._reparametrised.lower.copy()
        upper = self._reparametrised.upper.copy()
        lower[self._sigma] = low
        upper[self._sigma] = high
        return maximise(self._reparametrised, start, lower, upper, tolerance)
