"""Start values, found in the data: a Poisson regression for the endemic part, then a scan over the kernels' shapes."""

from typing import NamedTuple

import numpy as np

from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.estimation.reparametrisation import Reparametrisation, transform
from epitail.cases.estimation.trust_region import maximise
from epitail.support.arrays import Floats

_SAMPLE = 4  # batches of pairs that the scan looks at
_RIVAL = 4.0  # a scale is worth a search if it is within this log-likelihood of the best …
_APART = 3  # … and so many doublings from those that are searched already
_SHARES = np.array([0.01, 0.04, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97])


class Starts(NamedTuple):
    """Values of θ."""

    promising: list[Floats]
    """Each may lead to the maximum; the best first."""
    others: list[Floats]
    """To fall back on."""
    widest: Floats
    """The widest kernel that gains nearly as much over the endemic model as the best."""


def find_starts(reparametrised: Reparametrisation) -> Starts:
    terms = reparametrised.terms
    beta, level = _endemic_start(reparametrised)
    if not terms.model.epidemic:
        return Starts([beta], [beta - level, beta + level], beta)
    likelihood = reparametrised.likelihood
    shortest = min(batch.distance.min(initial=terms.reach / 4) for batch in likelihood.batches)
    scales = terms.reach / 2 ** np.arange(1, np.log2(terms.reach / max(shortest, 1e-5 * terms.reach)) + 1)
    shapes = np.array([terms.kernel.starts(scale) for scale in scales])
    in_space = shapes.reshape(shapes.shape[0] * shapes.shape[1], -1)
    in_time = sorted({tuple(start) for k in range(4) for start in terms.time_kernel.starts(terms.days / 6**k)})
    thetas = []
    gains = []
    for timing in map(np.array, in_time):
        gain, share, offspring = _scan(likelihood, beta, in_space, timing)
        theta = np.outer(np.log(share * len(terms.observed) / offspring), reparametrised.constant)
        theta[:, terms.slices.endemic] = beta + np.outer(np.log1p(-share), level)
        theta[:, terms.slices.kernel] = in_space
        theta[:, terms.slices.time_kernel] = timing
        thetas.append(theta.reshape(len(scales), -1, theta.shape[1]))
        gains.append(gain.reshape(len(scales), -1))
    by_scale = np.hstack(gains)
    return _choose(np.hstack(thetas)[np.arange(len(scales)), by_scale.argmax(axis=1)], by_scale.max(axis=1))


def _choose(thetas: Floats, gain: Floats) -> Starts:
    """From the best θ of each scale, the widest first. The scan is too rough to tell which of two peaks is higher."""
    order = np.argsort(-gain, kind="stable").tolist()
    rivals: list[int] = []
    for scale in order:
        if gain[scale] >= gain.max() - _RIVAL and all(abs(scale - other) >= _APART for other in rivals):
            rivals.append(scale)
    others = [scale for scale in order if scale not in rivals]
    widest = np.argmax(gain >= gain.max() - 0.1 * abs(gain.max()))
    return Starts(list(thetas[rivals[:3]]), list(thetas[others[:4]]), thetas[widest])


def _endemic_start(reparametrised: Reparametrisation) -> tuple[Floats, Floats]:
    """β of the purely endemic model, and the change in β that adds 1 to log ν."""
    endemic = reparametrised.terms.endemic
    part = reparametrised.terms.slices.endemic
    scale = reparametrised.scale[part, part]
    everywhere = np.full(part.stop, np.inf)
    total, mean, square = endemic.integral(np.zeros(part.stop))
    level = np.linalg.lstsq(scale.T @ square @ scale, mean @ scale)[0]
    maximum = maximise(
        lambda point: transform(reparametrised.likelihood.of_endemic_part(scale @ point), scale),
        level * np.log(len(reparametrised.terms.observed) / total),
        -everywhere,
        everywhere,
        tolerance=0.01,
    )
    return scale @ maximum.point, scale @ level


@np.errstate(all="ignore")
def _scan(likelihood: Likelihood, beta: Floats, in_space: Floats, in_time: Floats) -> tuple[Floats, Floats, Floats]:
    """For each shape of f, with all cases equally infectious: the gain in log-likelihood, the epidemic share p, and E.

    If a share p of the n cases is epidemic, λ_i = (1 − p) ν_i + p n e_i / E, with e_i = Σ_j f g and E = Σ_j G_j I_j.
    """
    terms = likelihood.terms
    radii, weights = likelihood.quadrature
    f = terms.kernel
    g = terms.time_kernel
    eta = np.exp(terms.offset)
    cases = len(terms.observed)
    begin, end = g.integral(in_time, terms.infectious_span(terms.events.time)).reshape(2, -1)
    offspring = (f.integral(in_space, radii) @ ((eta * (end - begin)) @ weights)).clip(1e-300)
    nu = likelihood.endemic_at_cases(beta)
    sample = likelihood.batches[:_SAMPLE]
    searched = sum(len(batch.members) for batch in sample)
    gain = np.zeros((len(_SHARES), len(in_space))) + searched * np.log1p(-_SHARES)[:, None]
    for batch in sample:
        term = (
            np.exp(f.log(in_space.T[..., None], batch.distance) + g.log(in_time, batch.lag) + batch.log_share)
            * eta[batch.source]
        )
        ratio = batch.sum_by_target(term) / nu[batch.targets] * (cases / offspring[:, None])
        gain += [np.log1p(ratio * (share / (1 - share))).sum(axis=1) for share in _SHARES]
    gain = np.where(np.isfinite(gain), gain, -1e300)
    return gain.max(axis=0) * (cases / searched), _SHARES[gain.argmax(axis=0)], offspring
