"""Integrals over polygons, against adaptive quadrature over rectangles and against Shapely's areas."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
from scipy import integrate

from epitail.cases.geometry.quadrature import for_smooth_kernels, for_step_kernels
from epitail.cases.model import kernels

# A rectangle with a hole, and an island: (left, bottom, right, top) and the sign with which each counts.
RECTANGLES = [((0, 0, 60, 40), 1), ((20, 10, 30, 25), -1), ((70, 5, 80, 15), 1)]
WINDOW = (shapely.box(*RECTANGLES[0][0]) - shapely.box(*RECTANGLES[1][0])) | shapely.box(*RECTANGLES[2][0])
PLACES = {
    "inside": (45, 22),
    "on the island": (72, 9),
    "a metre from the edge": (10, 0.001),
    "on an edge": (10, 0),
    "on a vertex": (60, 40),
    "on a vertex of the hole": (20, 10),
    "in the hole": (25, 20),
}
# The kernel, its parameters, and f(x) written out.
KERNELS = {
    "gaussian": (kernels.Gaussian, [8], lambda x: np.exp(-(x**2) / 128)),
    "exponential": (kernels.Exponential, [5], lambda x: np.exp(-x / 5)),
    "power law": (kernels.PowerLaw, [0.2, 2.5], lambda x: (x + 0.2) ** -2.5),
    "d = 1": (kernels.PowerLaw, [3, 1], lambda x: 1 / (x + 3)),
    "d = 2": (kernels.PowerLaw, [3, 2], lambda x: (x + 3) ** -2),
    "wide": (kernels.PowerLaw, [900, 2], lambda x: (x + 900) ** -2),
    "student, d = 1": (kernels.Student, [3, 1], lambda x: 1 / (x**2 + 9)),
    "lagged": (kernels.LaggedPowerLaw, [4, 2], lambda x: max(x / 4, 1) ** -2),
}


def over_rectangle(f, width, height, limit):
    """∫ f over [0, width] × [0, height] from the origin, as ∫ r f(r) · (angle of the arc inside) dr."""

    def ring(r):
        return r * f(r) * (np.arcsin(min(height / r, 1)) - np.arccos(min(width / r, 1)))

    end = min(np.hypot(width, height), limit)
    breaks = sorted({0, end, *(r for r in (width, height, 4) if r < end - 1e-6)})
    return sum(integrate.quad(ring, a, b, epsabs=1e-15, epsrel=1e-10, limit=200)[0] for a, b in pairwise(breaks))


def expected(f, x, y, limit):
    return sum(
        sign * side * np.sign(dx * dy) * over_rectangle(f, abs(dx), abs(dy), limit)
        for (left, bottom, right, top), sign in RECTANGLES
        for dx, dy, side in [
            (right - x, top - y, 1),
            (left - x, top - y, -1),
            (right - x, bottom - y, -1),
            (left - x, bottom - y, 1),
        ]
        if dx and dy
    )


def integrals(quadrature, kernel, parameters):
    return quadrature.weights @ kernel.integral(np.log(parameters), quadrature.radii)


@pytest.mark.parametrize("limit", [np.inf, 17.0])
@pytest.mark.parametrize("name", KERNELS)
def test_smooth_kernels(name, limit):
    form, parameters, f = KERNELS[name]
    places = np.array(list(PLACES.values()), dtype=float)
    # Turned and moved, so that no edge is parallel to an axis and no case is exactly on one.
    turn = np.array([[np.cos(0.7), np.sin(0.7)], [-np.sin(0.7), np.cos(0.7)]])
    wanted = [expected(f, x, y, limit) for x, y in places]
    for move in (lambda xy: xy, lambda xy: xy @ turn + 4000):
        quadrature = for_smooth_kernels(shapely.transform(WINDOW, move), move(places), limit)
        np.testing.assert_allclose(
            integrals(quadrature, form(2), parameters), wanted, rtol=1e-4 if name == "lagged" else 1e-7
        )


def test_step_kernel_against_areas_of_rings():
    knots, heights = [3.0, 12.0, 45.0], [1, 0.3, 0.02]
    places = np.array(list(PLACES.values()), dtype=float)
    discs = [shapely.area(shapely.buffer(shapely.points(places), knot, quad_segs=2000) & WINDOW) for knot in knots]
    found = integrals(for_step_kernels(WINDOW, places, knots), kernels.Step(2, knots), heights[1:])
    np.testing.assert_allclose(found, heights @ np.diff(discs, axis=0, prepend=0), rtol=1e-6)


@pytest.mark.parametrize(
    ("build", "setting", "kernel", "parameters"),
    [
        (for_smooth_kernels, np.inf, kernels.PowerLaw(2), [2, 1.5]),
        (for_smooth_kernels, 60.0, kernels.Gaussian(2), [25]),
        (for_step_kernels, [5.0, 70.0], kernels.Step(2, [5.0, 70.0]), [0.1]),
    ],
)
def test_interpolating_far_edges_loses_no_accuracy(build, setting, kernel, parameters):
    rng, angle = np.random.default_rng(1), np.linspace(0, 2 * np.pi, 200, endpoint=False)
    window = shapely.Polygon((rng.uniform(90, 100, 200) * [np.cos(angle), np.sin(angle)]).T)
    places = np.vstack([rng.uniform(-60, 60, (900, 2)), rng.normal([80, 0], 2, (900, 2))])
    together = integrals(build(window, places, setting), kernel, parameters)[::30]
    alone = integrals(build(window, places[::30], setting), kernel, parameters)  # too few to be interpolated
    assert not np.array_equal(together, alone)
    np.testing.assert_allclose(together, alone, rtol=1e-8)
