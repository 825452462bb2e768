"""A study's data and result tables, as figures and reports may show them."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from epitail import archive
from epitail.errors import ModelError
from epitail.files import PathLike, read_table


class Results:
    """Files are read when first needed. Indexing leaves out whatever comes from a fit that did not converge."""

    def __init__(self, data: Any = None, tables: Mapping[str, pd.DataFrame | PathLike] | None = None) -> None:
        self._data, self._tables = data, dict(tables or {})
        self._trusted: dict[str, pd.DataFrame] = {}

    @classmethod
    def from_files(cls, paths: Iterable[PathLike]) -> Self:
        """From a study's `data.npz` and CSV files, which go by their names."""
        files = {Path(path).name: path for path in paths}
        return cls(files.get("data.npz"), {name[:-4]: path for name, path in files.items() if name.endswith(".csv")})

    @property
    def has_data(self) -> bool:
        return self._data is not None

    @cached_property
    def data(self) -> Any:
        """The `CountData` or `CaseData`."""
        return archive.load(self._data) if isinstance(self._data, str | Path) else self._data

    def whole(self, name: str) -> pd.DataFrame:
        """A table with all its rows; an empty one if the study has none of this name."""
        table = self._tables.get(name, pd.DataFrame({"model": []}))
        if not isinstance(table, pd.DataFrame):
            table = self._tables[name] = read_table(table)
        return table

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._trusted:
            table = self.whole(name)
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

    def raised_alarms(self, model: str) -> pd.DataFrame:
        table = self.of("alarms", model)
        return table[table["alarm"].astype(str).eq("True")]

    def outlook_totals(self) -> pd.DataFrame:
        """The rows of `outlook` for all regions together."""
        return self["outlook"][~self["outlook"]["location"].isin(self.data.regions.keys)]

    @cached_property
    def replicate(self) -> int | None:
        """The tie-breaking replicate that stands for all; None for counts."""
        models = self.whole("models")
        return int(models["replicate"][models["shown"]].iloc[0]) if "shown" in models else None

    def shown(self, name: str) -> pd.DataFrame:
        """A table's rows of that replicate."""
        table = self[name]
        return table[table["replicate"] == self.replicate] if "replicate" in table else table

    def leading(self, name: str) -> str:
        """The model that stands for all in a table: that with the least log score, or else AIC, or else the first."""
        candidates, scores, fits = self.models(name), self["one_step_scores"], self["models"]
        scores, fits = scores[scores["model"].isin(candidates)], fits[fits["model"].isin(candidates)]
        if len(scores) and scores["logs"].notna().any():
            return str(scores["model"][scores["logs"].idxmin()])
        if len(fits) and fits["aic"].notna().any():
            fits = fits.dropna(subset="aic")
            comparable = fits[fits["observations"] == fits["observations"].max()]
            return str(comparable.groupby("model", sort=False)["aic"].mean().idxmin())
        return candidates[0]
