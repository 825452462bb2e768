"""The forms of the neighbourhood weights w_ji, from source j (row) to region i (column)."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from epitail.config.count_models import Weights
from epitail.counts.model.contacts import StratifiedWeights, contact_weights
from epitail.counts.model.dated_weights import dated_links
from epitail.counts.model.parametric_weights import PowerLaw, Weighting
from epitail.counts.model.spatial_weights import NeighbourWeights, SpatialWeights
from epitail.data import CountData
from epitail.errors import ModelError, did_you_mean, listing
from epitail.support.arrays import Floats, Ints
from epitail.support.splines import penalised_basis

_MAX_FEATURE_CELLS = 150_000_000  # orders × regions²: 1.2 GB of derivatives
_MAX_LINKS = 100_000_000  # 0.8 GB a matrix
_FEW_REGIONS = 500  # up to here a full matrix is as quick as a list of links


def adjacency_graph(data: CountData) -> Any:
    """(I, I), sparse: 1 for neighbours."""
    from scipy.sparse import csr_array

    if data.adjacency is None:
        raise ModelError(
            "The model needs to know which regions are neighbours. Give a map as `regions`, or an `adjacency` file."
        )
    pairs = np.vstack([data.adjacency, data.adjacency[:, ::-1]])
    return csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(data.regions),) * 2)


def adjacency_matrix(data: CountData) -> Floats:
    return adjacency_graph(data).toarray()


def _refuse_too_many(links: int) -> None:
    if links > _MAX_LINKS:
        raise ModelError(
            f"{links:,} weights do not fit in memory; the limit is {_MAX_LINKS:,}. Use `first_order` weights, or set "
            "`max_order` with `beyond: zero`."
        )


def neighbourhood_orders(data: CountData) -> Floats:
    """(I, I): the number of steps on the shortest path, 0 on the diagonal and infinite where there is no path."""
    from scipy.sparse.csgraph import shortest_path

    return shortest_path(adjacency_graph(data), method="D", unweighted=True)


def _users_matrix(data: CountData, name: str) -> Floats:
    if name not in data.matrices:
        raise ModelError(f"The data hold no matrix named {name!r}. Pass it as `matrices`, or name a file.")
    return data.matrices[name].astype(float)


class Links(NamedTuple):
    """From each region to all regions, or to its `targets`."""

    distance: Floats
    """Infinite where there is no link."""
    targets: Ints | None = None

    @property
    def is_own(self) -> np.ndarray:
        regions = np.arange(len(self.distance))
        return regions[:, None] == (regions if self.targets is None else self.targets)


def _up_to_order(data: CountData, highest: int) -> Links:
    from scipy.sparse import eye_array

    graph = adjacency_graph(data)
    within = eye_array(len(data.regions), format="csr")
    times_reached = within
    for _ in range(highest):
        within = ((within + within @ graph) > 0).astype(float)
        times_reached = times_reached + within
        _refuse_too_many(len(data.regions) * int(np.diff(within.indptr).max()))
    sizes = np.diff(times_reached.indptr)
    is_link = np.arange(sizes.max()) < sizes[:, None]
    links = Links(np.full(is_link.shape, np.inf), np.zeros(is_link.shape, dtype=np.int32))
    assert links.targets is not None
    links.distance[is_link] = highest + 1 - times_reached.data
    links.targets[is_link] = times_reached.indices
    return links


def links(data: CountData, settings: Weights, beyond: str) -> Links:
    """`beyond` is the form's default for orders above `max_order`."""
    is_cut_off = settings.max_order and (settings.beyond or beyond) == "zero"
    if is_cut_off and len(data.regions) > _FEW_REGIONS:
        return _up_to_order(data, settings.max_order or 1)
    _refuse_too_many(len(data.regions) ** 2)
    return Links(distances(data, settings, beyond))


def distances(data: CountData, settings: Weights, beyond: str) -> Floats:
    """(I, I), infinite where there is no link."""
    if settings.file:
        return _users_matrix(data, settings.file)
    if settings.distance == "centroid":
        if data.regions.shapes is None:
            raise ModelError("Distances between centroids need a map. Give one as `regions`, or use `distance: order`.")
        x, y = np.array([shape.centroid.coords[0][:2] for shape in data.regions.shapes]).T
        return np.hypot(x[:, None] - x, y[:, None] - y)
    orders = neighbourhood_orders(data)
    if settings.max_order:
        higher = np.isfinite(orders) & (orders > settings.max_order)
        orders[higher] = np.inf if (settings.beyond or beyond) == "zero" else settings.max_order
    return orders


def _reached(found: Links, settings: Weights) -> np.ndarray:
    """Without `own_region`, a region's own cases belong to the autoregressive part."""
    return np.isfinite(found.distance) & (settings.own_region | ~found.is_own)


def first_order(data: CountData, settings: Weights) -> SpatialWeights:
    """1 for adjacent regions."""
    found = links(data, settings.model_copy(update={"max_order": 1}), beyond="zero")
    return SpatialWeights(Weighting(1.0 * _reached(found, settings), settings.normalise), found.targets)


def uniform(data: CountData, settings: Weights) -> SpatialWeights:
    """1 for all other regions."""
    _refuse_too_many(len(data.regions) ** 2)
    weights = np.ones((len(data.regions), len(data.regions)))
    if not settings.own_region:
        np.fill_diagonal(weights, 0.0)
    return SpatialWeights(Weighting(weights, settings.normalise))


def matrix(data: CountData, settings: Weights) -> SpatialWeights:
    """The user's own weights. Dated ones move the cases beforehand, so here each region only reaches itself."""
    if dated_links(data, settings) is not None:
        regions = np.arange(len(data.regions))
        return SpatialWeights(Weighting(np.ones((len(regions), 1)), False), regions[:, None])
    given = _users_matrix(data, str(settings.matrix))
    return SpatialWeights(Weighting(given * _reached(Links(given), settings), settings.normalise))


def _power_law(data: CountData, settings: Weights) -> tuple[SpatialWeights, Floats]:
    found = links(data, settings, beyond="zero")
    reached = _reached(found, settings)
    distance = np.where(reached, found.distance + settings.own_region, np.inf)
    for source, target in np.argwhere(distance <= 0)[:1]:
        pair = f"{data.regions.keys[source]} and {data.regions.keys[target]}"
        raise ModelError(f"Regions {pair} are at distance zero, where a power law has a pole. Use another `distance`.")
    # Normalising cancels a row's unit of distance; measuring from the nearest region keeps a steep decay in range.
    unit = distance.min(axis=1, keepdims=True) if settings.normalise else 1.0
    log_distance = np.log(np.divide(distance, unit, out=np.ones_like(distance), where=reached))
    weighting = PowerLaw(reached.astype(float), settings.normalise, {"d": log_distance}, [np.log(2.0)])
    return SpatialWeights(weighting, found.targets), distance


def power_law(data: CountData, settings: Weights) -> SpatialWeights:
    """distance^−d; with the own region, (distance + 1)^−d."""
    return _power_law(data, settings)[0]


def spline_basis(distance: Floats, linked: Floats) -> Floats:
    """At `distance`, for a spline in log distance that spans the finite ones of `linked`."""
    ends = np.log([linked.min(), linked.max(where=np.isfinite(linked), initial=0)])
    if not ends[0] < ends[1]:
        raise ModelError("All neighbours are equally far, so no spline can be estimated. Use `first_order` weights.")
    distinct, index = np.unique(np.log(distance).clip(*ends), return_inverse=True)
    return penalised_basis(distinct, *ends).T[:, index.reshape(distance.shape)]


def spline(data: CountData, settings: Weights) -> SpatialWeights:
    """The power law, times the exponential of a penalised spline."""
    weights, distance = _power_law(data, settings)
    _refuse_too_many(10 * distance.size)
    return replace(weights, spline=spline_basis(distance, distance))


def unconstrained(data: CountData, settings: Weights) -> SpatialWeights:
    """1 for the lowest order, and a free weight for each higher one."""
    found = links(data, settings, beyond="pooled")
    orders = found.distance
    reached = _reached(found, settings)
    lowest = 0 if settings.own_region else 1
    highest = int(orders[reached].max(initial=lowest))
    if highest < (settings.max_order or lowest + 1):
        raise ModelError(f"No two regions are more than {highest} steps apart. Lower `max_order`, or change `form`.")
    if highest * orders.size > _MAX_FEATURE_CELLS:
        most = max(2, _MAX_FEATURE_CELLS // orders.size)
        raise ModelError(f"Weights for {highest} orders do not fit in memory. Set `max_order` to {most} or less.")
    free = range(lowest + 1, highest + 1)
    features = {f"order_{order}": orders == order for order in free}
    start = [-2 * np.log(order + 1 - lowest) for order in free]
    return SpatialWeights(Weighting(reached.astype(float), settings.normalise, features, start), found.targets)


FORMS: dict[str, Callable[[CountData, Weights], SpatialWeights]] = {
    form.__name__: form for form in (first_order, uniform, matrix, power_law, spline, unconstrained)
}


def _decay_groups(data: CountData, by: str | dict[str, str] | None) -> list[str]:
    assert data.strata is not None
    labels, table = data.strata.labels, data.strata.table
    if not isinstance(by, str):
        if unknown := set(by or {}) - set(labels):
            raise ModelError(f"`decay_by` names {min(unknown)!r}, which is no stratum. Use {listing(labels)}.")
        return [by.get(label, label) if by else "" for label in labels]
    if by not in table:
        hint = did_you_mean(by, table) or f" Use `{data.strata.name}`, or a covariate by stratum."
        raise ModelError(f"`decay_by` names {by!r}, which is no column.{hint}")
    values = table[by].astype(str).to_numpy().reshape(len(labels), -1)
    if (values != values[:, :1]).any():
        raise ModelError(f"`decay_by` names {by!r}, which varies within a stratum. Use one that groups the strata.")
    return list(values[:, 0])


def neighbour_weights(data: CountData, settings: Weights) -> NeighbourWeights:
    """Without `contacts`, all strata mix alike."""
    spatial = FORMS[settings.form](data, settings)
    if data.strata is None:
        if settings.contacts or settings.decay_by:
            raise ModelError("`contacts` and `decay_by` need strata. Name their column with the study's `strata`.")
        return spatial
    size = len(data.strata.labels)
    given: Floats = np.eye(size) if settings.contacts == "none" else np.ones((size, size))
    if settings.contacts_file:
        given = _users_matrix(data, settings.contacts_file)
    contacts = contact_weights(given, str(settings.contacts), settings.contact_power, settings.normalise)
    return StratifiedWeights.build(spatial, contacts, _decay_groups(data, settings.decay_by))
