"""Whether a fit rests on the random shifts of the tie-breaking rather than on the data."""

from collections.abc import Sequence

from epitail.cases.geometry.pairs import Batch
from epitail.cases.model.links import fitted_links
from epitail.cases.model.process import Process

_MOST = 0.5
_NEARLY_ALL = 0.9  # a constant kernel in time has nothing to estimate, and so leans on the times less


def tie_warnings(process: Process, batches: Sequence[Batch]) -> list[str]:
    """Each pair counts with the probability that its source infected its target."""
    terms = process.terms
    data = terms.data
    if data.recorded_xy is None:
        return []
    recorded = data.recorded_xy[terms.used]
    infections = at_one_place = within_the_spread = 0.0
    for links in fitted_links(process, batches):
        share_a_place = (recorded[links.source] == recorded[links.target]).all(axis=1)
        infections += float(links.probability.sum())
        at_one_place += links.probability[share_a_place].sum()
        within_the_spread += links.probability[links.lag < data.spread_days].sum()
    if infections < 1:
        return []
    found = []
    if at_one_place > _MOST * infections:
        found.append(
            "Most of the fitted infections are between cases recorded at one place. The kernel's sigma and the "
            f"reproduction number then rest on the tie-breaking, which moved places by up to {data.radius_km:.2g} km: "
            "shared addresses, town centres and several rows for one case look like spread. "
            "Try another `radius_km`, and `interaction_test`."
        )
    tolerated = _MOST if terms.time_kernel.names else _NEARLY_ALL
    if within_the_spread > tolerated * infections:
        found.append(
            f"Most of the fitted infections take less than the {data.spread_days:.2g} days over which the tie-breaking "
            "spread each date. The kernel in time rests on it, and is flatter than the true one."
        )
    return found
