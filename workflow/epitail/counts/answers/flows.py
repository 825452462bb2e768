"""Where the cases came from. Each observed count is shared out as its mean is, so that the cases of region i which
trace to region j are Σ_t Y_it Σ_l a_ijtl Y_j,t−l / μ_it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epitail.counts.estimation.parameter_draws import Parameters
from epitail.counts.model.contacts import Kronecker
from epitail.counts.model.mean import Mean
from epitail.counts.model.process import mix_lags
from epitail.data import CountData
from epitail.support.arrays import Floats

OTHERS = "(others)"
"""The source of the row that adds up a target's smallest flows."""
SMALL_SHARE = 0.005
"""Of a target's cases. Where the flows are too many, smaller ones are added up."""
COLUMNS = "source source_stratum target target_stratum kind cases"
SHARE_COLUMNS = "region cases endemic local imported main_source main_source_share"
_MOST_LINKS = 1_000_000
_CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class Flows:
    data: CountData
    links: pd.DataFrame
    """source, target and cases, with the units by their positions."""
    endemic: Floats
    """(I,)."""
    others: Floats
    """(I,): the cases from other regions whose flows were too small to list."""

    def _by_region(self, by_unit: Floats) -> Floats:
        return by_unit.reshape(-1, len(self.data.regions)).sum(axis=0)

    def table(self) -> pd.DataFrame:
        """Target by target, with the largest flow first."""
        units = len(self.endemic)
        regions = len(self.data.regions)
        is_local = self.links["source"] % regions == self.links["target"] % regions
        pieces = [
            self.links.assign(kind=np.where(is_local, "local", "imported")),
            pd.DataFrame({"source": units, "target": range(units), "cases": self.endemic, "kind": "endemic"}),
            pd.DataFrame({"source": units + 1, "target": range(units), "cases": self.others, "kind": "imported"}),
        ]
        rows = pd.concat(pieces).query("cases > 0")
        rows = rows.sort_values(["target", "cases"], ascending=[True, False], kind="stable", ignore_index=True)
        columns = {}
        for end in ("source", "target"):
            for key, labels in self.data.unit_keys.items():
                name = end if key == "region" else f"{end}_{key}"
                columns[name] = pd.array([*labels, None, OTHERS], dtype="str").take(rows[end].to_numpy())
        return pd.DataFrame(columns).assign(kind=rows["kind"], cases=rows["cases"])

    def shares(self) -> pd.DataFrame:
        """For each region and the total: its cases, their shares by kind, and the other region that sent most."""
        keys = np.array(self.data.regions.keys, dtype=object)
        links = self.links.assign(source=self.links["source"] % len(keys), target=self.links["target"] % len(keys))
        links = links.groupby(["source", "target"], as_index=False)["cases"].sum()
        local = links[links["source"] == links["target"]]
        imported = links[links["source"] != links["target"]]
        kinds = pd.DataFrame(
            {
                "endemic": self._by_region(self.endemic),
                "local": np.bincount(local["target"], local["cases"], len(keys)),
                "imported": np.bincount(imported["target"], imported["cases"], len(keys))
                + self._by_region(self.others),
            }
        )
        kinds.loc[len(keys)] = kinds[self.data.summed[: len(keys)]].sum()
        cases = kinds.sum(axis=1)
        main = (
            imported.sort_values("cases", ascending=False, kind="stable").drop_duplicates("target").set_index("target")
        )
        table = pd.DataFrame({"region": [*keys, "total"], "cases": cases}).join(kinds.div(cases, axis=0))
        table["main_source"] = pd.Series(keys[main["source"].to_numpy()], main.index, dtype="str")
        table["main_source_share"] = main["cases"] / cases
        return table


def _along_links(weights: Any, sources: Floats, responses: Floats) -> Any:
    """w_ji Σ_t sources_tj responses_ti, as a matrix that is sparse if the weights are."""
    if isinstance(weights, np.ndarray):
        flows = sources.T @ responses
        flows *= weights
        return flows
    links = weights.tocoo(copy=True)
    by_source = np.ascontiguousarray(sources.T)
    by_target = np.ascontiguousarray(responses.T)
    size = max(_CELLS_AT_ONCE // len(sources), 1)
    for start in range(0, links.nnz, size):
        some = slice(start, start + size)
        links.data[some] *= np.vecdot(by_source[links.row[some]], by_target[links.col[some]])
    return links.tocsr()


def _between_regions(mean: Mean, weights: Any, sources: Floats, responses: Floats) -> Any:
    """The arrays are (T, regions), from period 0 on."""
    if mean.dated_weights is None:
        return _along_links(weights, sources, responses)
    stretches = mean.dated_weights.stretches(np.arange(len(sources)))
    return sum(_along_links(matrix, sources[rows], responses[rows]) for rows, matrix in stretches)


def _listed(flows: Any, least: Floats) -> tuple[pd.DataFrame, Floats]:
    """Those within a region or of at least `least` cases, by target; and the sum of the others for each target."""
    if isinstance(flows, np.ndarray):
        is_listed = flows >= least
        np.fill_diagonal(is_listed, True)
        source, target = np.nonzero(is_listed)
        links = pd.DataFrame({"source": source, "target": target, "cases": flows[is_listed]})
        return links, flows.sum(axis=0, where=~is_listed)
    flows = flows.tocoo()
    is_listed = (flows.data >= least[flows.col]) | (flows.row == flows.col)
    links = pd.DataFrame({"source": flows.row, "target": flows.col, "cases": flows.data})
    return links[is_listed], np.bincount(flows.col, flows.data * ~is_listed, len(least)).astype(float)


def _pairs_of_strata(operator: Any) -> Iterator[tuple[int, int, float, Any]]:
    """The stratum of the source and of the target, their contacts, and the weights between their regions."""
    terms = operator.terms if isinstance(operator, Kronecker) else [(np.ones((1, 1)), operator)]
    for contacts, weights in terms:
        for source, target in zip(*np.nonzero(contacts), strict=True):
            yield source, target, contacts[source, target], weights


def _number_of_links(mean: Mean) -> int:
    strata = len(mean.data.units) // len(mean.data.regions)
    if mean.dated_weights:
        return strata**2 * max(matrix.nnz for matrix in mean.dated_weights.matrices)
    return strata**2 * int(np.count_nonzero(mean.weights.spatial.weighting.base))


def flows(parameters: Parameters, rows: slice, least_share: float | None = None) -> Flows:
    """Of the counts in the periods `rows` that have a mean.

    Flows from other regions of less than `least_share` of their target's cases are added up. By default there are no
    such flows, unless the weights have more than a million links.
    """
    mean = parameters.mean.with_latent(parameters.latent)
    data = mean.data
    regions = len(mean.data.regions)
    process = mean.process(parameters.coefficients, parameters.effects, rows)
    parts = process.parts(mix_lags(process.lag_weights, mean.history(rows)))
    observed = np.nan_to_num(data.counts[rows]) * mean.defined[rows]
    mu = sum(parts.values(), np.zeros_like(observed))
    ratio = np.divide(observed, mu, out=np.zeros_like(mu), where=mu > 0)

    def cases_of(part: str) -> Floats:
        return (ratio * parts[part]).sum(axis=0) if part in parts else np.zeros(len(data.units))

    units = np.arange(len(data.units))
    links = [pd.DataFrame({"source": units, "target": units, "cases": cases_of("autoregressive")})]
    others = np.zeros(len(units))
    if mean.model.neighbourhood:
        if least_share is None:
            least_share = 0.0 if _number_of_links(mean) <= _MOST_LINKS else SMALL_SHARE
        least = (least_share * observed.sum(axis=0)).reshape(-1, regions)
        sources = np.nan_to_num(mean.sources[: rows.stop])
        responses = np.zeros_like(sources)  # by the period of the source: the cases traced to a case that arrives
        for lag, weight in enumerate(process.lag_weights, 1):
            responses[rows.start - lag : rows.stop - lag] += weight * ratio * process.rates["neighbourhood"]
        sources = sources.reshape(rows.stop, -1, regions)
        responses = responses.reshape(sources.shape)
        for source, target, contacts, weights in _pairs_of_strata(process.weights):
            matrix = _between_regions(mean, weights, sources[:, source], contacts * responses[:, target])
            listed, rest = _listed(matrix, least[target])
            listed = listed.assign(
                source=listed["source"] + source * regions, target=listed["target"] + target * regions
            )
            links.append(listed)
            others[target * regions : (target + 1) * regions] += rest
    joined = pd.concat(links).query("cases > 0").groupby(["source", "target"], as_index=False)["cases"].sum()
    return Flows(data, joined, cases_of("endemic"), others)
