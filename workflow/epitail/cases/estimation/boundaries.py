"""Estimates on the edge of their range, in plain words, with advice that fits the model."""

import numpy as np

from epitail.cases.model.terms import Terms
from epitail.errors import listing
from epitail.support.arrays import Bools, Floats

_ADVICE = {  # by parameter, and whether it is at its upper limit
    ("d", True): "The tail is no heavier than {light}, so use `kernel: {lighter}`.",
    ("d", False): "The kernel hardly falls with distance.",
    ("sigma", True): "The kernel hardly falls within the window or `max_distance_km`.",
    ("sigma", False): "The kernel has a pole at zero; check the precision of the places.",
    ("rate", True): "Only cases at nearly the same time count; check the precision of the dates.",
    ("rate", False): "Infectivity is highest at its very end; raise `infectious_days`.",
}


def describe_boundary(terms: Terms, theta: Floats, on_boundary: Bools) -> str:
    if terms.model.epidemic and on_boundary[terms.slices.epidemic.start :].all():
        return (
            "The whole epidemic part is on a boundary: the data show no transmission, or do not determine it. "
            "Compare with a purely endemic model."
        )
    names = listing(" ".join(terms.names[k]) for k in np.flatnonzero(on_boundary))
    advice = _advice_on_kernels(terms, theta, on_boundary)
    if not advice and on_boundary[terms.penalised].any():
        advice = "The cases do not determine the spline; use a kernel of a fixed form."
    advice = advice or "A group has no cases; merge it with another."
    return f"On a boundary, and so without a standard error: {names}. {advice}"


def _advice_on_kernels(terms: Terms, theta: Floats, on_boundary: Bools) -> str:
    bounds = [*terms.kernel.bounds(terms.reach), *terms.time_kernel.bounds(terms.days)]
    sentences = []
    for k, (low, high) in enumerate(bounds, terms.slices.kernel.start):
        parameter = terms.names[k][1].partition("[")[0]
        if on_boundary[k] and not parameter.startswith("spline"):
            is_at_upper = bool(theta[k] > (low + high) / 2)
            sentences.append(_ADVICE.get((parameter, is_at_upper), "A step has no cases; merge it with the next."))
    advice = " ".join(dict.fromkeys(sentences))
    if terms.model.kernel.form == "student":
        return advice.format(light="a Gaussian's", lighter="gaussian")
    return advice.format(light="an exponential's", lighter="exponential")
