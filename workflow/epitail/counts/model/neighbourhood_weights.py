"""The forms of the neighbourhood weights w_ji, from source j (row) to region i (column)."""

from collections.abc import Callable

import numpy as np

from epitail.config.count_models import Weights
from epitail.counts.model.parametric_weights import PowerLaw, Weighting
from epitail.data import CountData
from epitail.errors import ModelError
from epitail.support.arrays import Floats

_MAX_FEATURE_CELLS = 150_000_000  # orders × regions²: 1.2 GB of derivatives


def adjacency_matrix(data: CountData) -> Floats:
    """(I, I): 1 for neighbours."""
    if data.adjacency is None:
        raise ModelError(
            "The model needs to know which regions are neighbours. Give a map as `regions`, or an `adjacency` file."
        )
    matrix = np.zeros((len(data.regions),) * 2)
    matrix[data.adjacency[:, 0], data.adjacency[:, 1]] = 1.0
    return np.maximum(matrix, matrix.T)


def neighbourhood_orders(data: CountData) -> Floats:
    """(I, I): the number of steps on the shortest path, 0 on the diagonal and infinite where there is no path."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import shortest_path

    return shortest_path(csr_array(adjacency_matrix(data)), method="D", unweighted=True)


def _users_matrix(data: CountData, name: str) -> Floats:
    if name not in data.matrices:
        raise ModelError(f"The data hold no matrix named {name!r}. Pass it as `matrices`, or name a file.")
    matrix = data.matrices[name].astype(float)
    np.fill_diagonal(matrix, 0.0)  # a region's own cases belong to the autoregressive part
    return matrix


def distances(data: CountData, settings: Weights, beyond: str) -> Floats:
    """(I, I), infinite where there is no link; `beyond` is the form's default for orders above `max_order`."""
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
        orders[higher] = settings.max_order if (settings.beyond or beyond) == "pooled" else np.inf
    return orders


def first_order(data: CountData, settings: Weights) -> Weighting:
    """1 for adjacent regions."""
    return Weighting(adjacency_matrix(data), settings.normalise)


def uniform(data: CountData, settings: Weights) -> Weighting:
    """1 for all other regions."""
    return Weighting(1.0 - np.eye(len(data.regions)), settings.normalise)


def matrix(data: CountData, settings: Weights) -> Weighting:
    """The user's own weights."""
    return Weighting(_users_matrix(data, str(settings.matrix)), settings.normalise)


def power_law(data: CountData, settings: Weights) -> Weighting:
    """distance^−d."""
    distance = distances(data, settings, beyond="zero")
    np.fill_diagonal(distance, np.inf)
    for source, target in np.argwhere(distance <= 0)[:1]:
        pair = f"{data.regions.keys[source]} and {data.regions.keys[target]}"
        raise ModelError(f"Regions {pair} are at distance zero, where a power law has a pole. Use another `distance`.")
    reached = np.isfinite(distance)
    # Normalising cancels a row's unit of distance; measuring from the nearest region keeps a steep decay in range.
    unit = distance.min(axis=1, keepdims=True) if settings.normalise else 1.0
    log_distance = np.log(np.divide(distance, unit, out=np.ones_like(distance), where=reached))
    return PowerLaw(reached.astype(float), settings.normalise, {"d": log_distance}, [np.log(2.0)])


def unconstrained(data: CountData, settings: Weights) -> Weighting:
    """1 for the first order, and a free weight for each higher one."""
    orders = distances(data, settings, beyond="pooled")
    reached = np.isfinite(orders) & (orders > 0)
    highest = int(orders[reached].max(initial=1))
    if highest < (settings.max_order or 2):
        raise ModelError(f"No two regions are more than {highest} steps apart. Lower `max_order`, or change `form`.")
    if highest * orders.size > _MAX_FEATURE_CELLS:
        most = max(2, _MAX_FEATURE_CELLS // orders.size)
        raise ModelError(f"Weights for {highest} orders do not fit in memory. Set `max_order` to {most} or less.")
    free = range(2, highest + 1)
    features = {f"order_{order}": orders == order for order in free}
    return Weighting(reached.astype(float), settings.normalise, features, [-2 * np.log(order) for order in free])


FORMS: dict[str, Callable[[CountData, Weights], Weighting]] = {
    form.__name__: form for form in (first_order, uniform, matrix, power_law, unconstrained)
}
