"""A study's data and result tables, as figures and reports may show them."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from epitail import archive
from epitail.config.stages import ENSEMBLE
from epitail.data import CountData
from epitail.errors import ModelError
from epitail.files import PathLike, read_table
from epitail.plots import flattened


def _loaded(thing: Any) -> Any:
    return archive.load(thing) if isinstance(thing, str | Path) else thing


class Results:
    """Files are read when first needed. Indexing leaves out whatever comes from a fit that did not converge."""

    def __init__(
        self,
        data: Any = None,
        tables: Mapping[str, pd.DataFrame | PathLike] | None = None,
        fits: Mapping[str, Any] | None = None,
    ) -> None:
        self._data = data
        self._tables = dict(tables or {})
        self._fits = fits or {}
        self._trusted: dict[str, pd.DataFrame] = {}

    @classmethod
    def from_files(cls, paths: Iterable[PathLike]) -> Self:
        """From a study's `data.npz`, CSV files and saved fits, which go by their names."""
        given = list(map(Path, paths))
        fits = {
            path.stem: path for path in given if path.suffix == ".npz" and (path.parent.parent / "data.npz") in given
        }
        data = next((path for path in given if path.name == "data.npz" and fits.get("data") != path), None)
        return cls(data, {path.stem: path for path in given if path.suffix == ".csv"}, fits)

    @property
    def has_data(self) -> bool:
        return self._data is not None

    @cached_property
    def stored_data(self) -> Any:
        """The `CountData` or `CaseData`."""
        return _loaded(self._data)

    @cached_property
    def data(self) -> Any:
        """The same, in which each stratum of a region counts as a region. So it does in the tables."""
        return flattened.by_unit(self.stored_data) if isinstance(self.stored_data, CountData) else self.stored_data

    @cached_property
    def regional_data(self) -> CountData:
        return flattened.by_region(self.stored_data)

    def fit(self, model: str) -> Any:
        """None if it is not at hand."""
        return _loaded(self._fits.get(model))

    def whole(self, name: str) -> pd.DataFrame:
        """A table with all its rows; an empty one if the study has none of this name."""
        table = self._tables.get(name, pd.DataFrame({"model": []}))
        if not isinstance(table, pd.DataFrame):
            table = self._tables[name] = read_table(table)
        return table

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._trusted:
            table = flattened.with_unit_keys(self.whole(name))
            if "converged" in table:
                table = table[table["converged"].astype(bool)]
            elif name.startswith("forecast_") and (simulated := {"mean", "size"}.intersection(table)):
                table = table[~table["model"].isin(table["model"][table[simulated.pop()].isna()])]
            self._trusted[name] = table
        return self._trusted[name]

    def models(self, name: str) -> list[str]:
        """Those that have rows in a table, in the order of the config."""
        return list(self[name]["model"].unique())

    def of(self, name: str, model: str) -> pd.DataFrame:
        """A model's rows of a table."""
        rows = self[name][self[name]["model"] == model]
        if rows.empty:
            raise ModelError(f"The model {model} has no rows in {name}.csv. See warnings.csv: did its fit converge?")
        return rows

    def weights_by_group(self, model: str) -> dict[str, pd.DataFrame]:
        """For each group of sources with a decay of its own; a single one has no name."""
        table = self.of("weights", model)
        groups = table.get("source_group", pd.Series("", table.index)).fillna("")
        return {str(name): rows for name, rows in table.groupby(groups, sort=False)}

    @cached_property
    def region_names(self) -> dict[str, str]:
        """By key. With strata, these are still the regions."""
        regions = self.stored_data.regions
        return dict(zip(regions.keys, map(str, regions.names), strict=True))

    def total_of(self, name: str, model: str) -> pd.DataFrame:
        """A model's rows for all regions together, by period or by scenario. Each is the last of its group."""
        table = self.of(name, model)
        return table.drop_duplicates("scenario" if "scenario" in table else "t", keep="last")

    def flows_between_regions(self, model: str) -> pd.DataFrame:
        """source, target and cases, summed over the strata, with the largest first."""
        table = self.of("flows", model)
        imported = table[(table["kind"] == "imported") & table["source"].isin(self.region_names)]
        sums = imported.groupby(["source", "target"], as_index=False)["cases"].sum()
        return sums.sort_values("cases", ascending=False, kind="stable")

    def raised_alarms(self, model: str) -> pd.DataFrame:
        table = self.of("alarms", model)
        return table[table["alarm"].astype(str).eq("True")]

    def outlook_totals(self) -> pd.DataFrame:
        """The rows of `outlook` for all regions together."""
        return self["outlook"][self["outlook"]["location"] == self.total_location]

    @property
    def total_location(self) -> str:
        return str(self["outlook"]["location"].iloc[-1])

    def chances_of_a_rise(self, locations: list[str] | None = None) -> pd.Series:
        """By the end of the leading outlook; for the regions, unless other `locations` are named."""
        if not len(table := self["outlook_events"]):
            return pd.Series(dtype=float)
        last = table[(table["model"] == self.leading("outlook")) & (table["horizon"] == table["horizon"].max())]
        return last.set_index("location")["rise"].reindex(locations or self.regional_data.regions.keys)

    @cached_property
    def replicate(self) -> int | None:
        """The tie-breaking replicate that stands for all; None for counts."""
        models = self.whole("models")
        return int(models["replicate"][models["shown"]].iloc[0]) if "shown" in models else None

    def shown(self, name: str) -> pd.DataFrame:
        """A table's rows of that replicate."""
        table = self[name]
        return table[table["replicate"] == self.replicate] if "replicate" in table else table

    def leading(self, name: str, among: Collection[str] = ()) -> str:
        """The model that stands for all in a table: that with the least log score, or else AIC, or else the first.

        Of an outlook it is the ensemble, if there is one.
        """
        candidates = list(among) or self.models(name)
        if name == "outlook" and ENSEMBLE in candidates:
            return ENSEMBLE
        scores = self["one_step_scores"].query("model in @candidates")
        fits = self["models"].query("model in @candidates")
        if len(scores) and scores["logs"].notna().any():
            return str(scores["model"][scores["logs"].idxmin()])
        if len(fits) and fits["aic"].notna().any():
            fits = fits.dropna(subset="aic")
            comparable = fits[fits["observations"] == fits["observations"].max()]
            return str(comparable.groupby("model", sort=False)["aic"].mean().idxmin())
        return candidates[0]
