import numpy as np
import pytest

from branching import fitted, power_law, traced
from epitail.cases import intervals
from epitail.cases.estimation import profile
from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.estimation.reparametrisation import Reparametrisation


@pytest.mark.parametrize(("kernel", "background", "share"), [("power_law", 50, 1), ("gaussian", 200, 0.75)])
def test_an_interpolated_likelihood_gives_the_same_intervals_in_fewer_passes(kernel, background, share, monkeypatch):
    fit = fitted(traced(1, background, 0.8, 100, power_law(2, 3.5)), kernel=kernel, intervals="normal")
    likelihood = Reparametrisation(Likelihood(fit.terms, fit.quadrature))
    passes = []
    evaluate = Likelihood.__call__
    monkeypatch.setattr(Likelihood, "__call__", lambda *arguments: passes.append(1) or evaluate(*arguments))

    exact = intervals.of_parameters(profile.Profile(likelihood, fit.parameters), fit.terms)[:, 1:]
    exact_passes = len(passes)
    monkeypatch.setattr(profile, "MANY_PAIRS", 0)
    quick = intervals.of_parameters(profile.Profile(likelihood, fit.parameters), fit.terms)[:, 1:]
    np.testing.assert_allclose((quick - exact) / np.diff(exact, axis=0), 0, atol=0.005)
    assert len(passes) - exact_passes <= share * exact_passes
