"""The log-likelihood of the point process, with its score and its information.

l = Σ_i log λ_i − Σ_cells days · area · ν − Σ_j η_j G_j I_j,        λ_i = ν_i + Σ_j η_j g(t_i − t_j) f(|s_i − s_j|)
"""

from typing import NamedTuple

import numpy as np

from epitail.cases.geometry.pairs import Batch
from epitail.cases.geometry.quadrature import Quadrature
from epitail.cases.model.endemic import block_of
from epitail.cases.model.kernels import Expansion
from epitail.cases.model.terms import Parts, Terms
from epitail.support.arrays import Floats


class Evaluation(NamedTuple):
    """The log-likelihood at one θ."""

    loglik: float
    score: Floats
    information: Floats
    """Minus the Hessian."""
    outer: Floats
    """Σ_i u_i u_i' with u_i = ∇ log λ_i, whose inverse is the covariance of the estimates."""


class Likelihood:
    """Holds all that has no parameter in it: the pairs, the geometry and the design at the cases."""

    def __init__(self, terms: Terms, quadrature: Quadrature) -> None:
        self.terms = terms
        self.quadrature = quadrature
        targets = terms.events.take(terms.observed)
        cells = block_of(terms.data, targets.time), terms.data.region[terms.used[terms.observed]], targets.group
        columns, self._endemic_offset = terms.endemic.at(*cells)
        self._endemic_columns = np.ascontiguousarray(columns.T)
        self._marks = np.ascontiguousarray(terms.epidemic.T)
        self.batches = terms.pair_search(targets).batches() if terms.model.epidemic else []
        self._lags, self._lag_of_case = np.unique(terms.infectious_span(terms.events.time), return_inverse=True)

    @property
    def pairs(self) -> int:
        return sum(len(batch.source) for batch in self.batches)

    def endemic_at_cases(self, beta: Floats) -> Floats:
        """ν_i."""
        return np.exp(beta @ self._endemic_columns + self._endemic_offset)

    def of_endemic_part(self, beta: Floats) -> Evaluation:
        """Without the epidemic part the model is a Poisson regression."""
        expected, gradient, hessian = self.terms.endemic.integral(beta)
        sums = self._endemic_columns.sum(axis=1)
        outer = self._endemic_columns @ self._endemic_columns.T
        return Evaluation(sums @ beta + self._endemic_offset.sum() - expected, sums - gradient, hessian, outer)

    def __call__(self, theta: Floats) -> Evaluation:
        """With ∇² log λ = ∇²λ / λ − u u'. Each term w of λ has ∇w = w z and ∇²w = w (z z' + ∇z), where z = ∇ log w."""
        terms = self.terms
        if not terms.model.epidemic:
            return self.of_endemic_part(theta)
        parts = terms.split(theta)
        endemic = terms.slices.endemic
        log_eta = parts.epidemic @ self._marks + terms.offset
        nu = self.endemic_at_cases(parts.endemic)
        intensity = nu.copy()
        slopes = np.zeros((len(theta), len(nu)))
        curvature = np.zeros((len(theta), len(theta)))
        for batch in self.batches:
            self._add_pairs(batch, parts, log_eta, intensity, slopes, curvature)
        slopes[endemic] = self._endemic_columns * nu
        slopes /= intensity
        curvature[endemic, endemic] = slopes[endemic] @ self._endemic_columns.T
        outer = slopes @ slopes.T
        expected, gradient, hessian = self._expected_cases(parts, np.exp(log_eta))
        loglik = np.log(intensity).sum() - expected
        precision = np.zeros(len(theta))  # of the penalty on a spline's values
        precision[terms.penalised] = 1 / terms.spline_variance
        score = slopes.sum(axis=1) - gradient - precision * theta
        outer = outer + np.diag(precision)
        return Evaluation(loglik - precision @ theta**2 / 2, score, outer - curvature + hessian, outer)

    def _add_pairs(
        self, batch: Batch, parts: Parts, log_eta: Floats, intensity: Floats, slopes: Floats, curvature: Floats
    ) -> None:
        """Add the batch's terms to λ_i, to ∇λ_i and to Σ_i ∇²λ_i / λ_i."""
        f = self.terms.kernel
        g = self.terms.time_kernel
        slices = self.terms.slices
        rest = slice(slices.endemic.stop, None)
        source = batch.source.astype(np.intp)
        term = np.exp(log_eta[source] + self.terms.log_decay(parts, batch))
        f_first, f_second = f.derivatives_from(parts.kernel, batch.distance, self.terms.group[source])
        g_first, g_second = g.derivatives(parts.time_kernel, batch.lag)
        z = np.vstack([self._marks.take(source, axis=1), *f_first, *g_first])
        intensity[batch.targets] += batch.sum_by_target(term)
        total = intensity[batch.targets]
        share = term / total.repeat(batch.counts)
        weighted = z * share
        slopes[rest, batch.targets] = batch.sum_by_target(weighted) * total
        curvature[rest, rest] += weighted @ z.T
        for part, second in ((slices.kernel, f_second), (slices.time_kernel, g_second)):
            block = curvature[part, part]
            for (a, b), values in second.items():
                block[a, b] = block[b, a] = block[a, b] + values @ share

    def _over_time(self, integral: Floats) -> Floats:
        """G_j (…, n) from the integral of g up to each distinct lag (…, lags)."""
        begin, end = self._lag_of_case.reshape(2, -1)
        return integral.take(end, axis=-1) - integral.take(begin, axis=-1)

    def _expected_cases(self, parts: Parts, eta: Floats) -> tuple[float, Floats, Floats]:
        """The integral of λ over the window, the period and the types, with its gradient and Hessian."""
        terms = self.terms
        radii, weights = self.quadrature
        endemic, epidemic, kernel, time_kernel = terms.slices
        in_time = Expansion(*map(self._over_time, terms.time_kernel.expand_integral(parts.time_kernel, self._lags)))
        but_space = eta * in_time.value
        hessian = np.zeros((len(terms.names), len(terms.names)))
        in_space = np.zeros((1 + len(parts.kernel), len(eta)))
        for f, positions, rows in terms.sources_by_kernel:
            radial = f.expand_integral(parts.kernel[positions], radii)
            cases = np.arange(len(eta))[rows]
            in_space[np.ix_([0, *(1 + positions)], cases)] = (
                np.vstack([radial.value, radial.gradient]) @ weights[rows].T
            )
            hessian[kernel, kernel][np.ix_(positions, positions)] += radial.hessian @ (but_space[rows] @ weights[rows])
        but_time = eta * in_space[0]
        offspring = but_space * in_space[0]
        by_case = np.vstack([self._marks * offspring, in_space[1:] * but_space, in_time.gradient * but_time])
        total, gradient, hessian[endemic, endemic] = terms.endemic.integral(parts.endemic)
        hessian[epidemic.start :, epidemic] = by_case @ self._marks.T
        hessian[epidemic, epidemic.start :] = hessian[epidemic.start :, epidemic].T
        hessian[kernel, time_kernel] = (in_space[1:] * eta) @ in_time.gradient.T
        hessian[time_kernel, kernel] = hessian[kernel, time_kernel].T
        hessian[time_kernel, time_kernel] = in_time.hessian @ but_time
        return total + offspring.sum(), np.concatenate([gradient, by_case.sum(axis=1)]), hessian
