"""The endemic intensity ν = exp(β'z + offset), constant on cells of a block of days, a region and a type."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from epitail.data import CaseData
from epitail.formulas import Grid, formula_variables, grid_design
from epitail.formulas.design import Design
from epitail.support.arrays import Floats, Ints


def block_of(data: CaseData, time: Floats) -> Ints:
    """The block (0, b], (b, 2b], … of each time; negative before the start."""
    return np.minimum(np.ceil(time / data.block_days).astype(np.intp), len(data.block_starts)) - 1


def block_labels(data: CaseData) -> list[str]:
    """How messages name the blocks: by their first day."""
    if data.start is None:
        return [f"the block from day {start:g}" for start in data.block_starts]
    return [f"the block from {day}" for day in np.datetime64(data.start) + data.block_starts.astype("timedelta64[D]")]


@dataclass(frozen=True, eq=False)
class Endemic:
    """The design on T blocks and I regions; if the formula reads the type, on K copies of the regions."""

    design: Design
    days: Floats
    """(T,) the length of each block."""
    area: Floats
    """(I,)."""
    types: int
    variables: frozenset[str] = frozenset()
    """What the formula reads."""

    @classmethod
    def build(cls, formula: str, data: CaseData, types: pd.Series, trained: int | None = None) -> "Endemic":
        """`types` holds each type once. Only the first `trained` blocks decide levels, centres and knots."""
        regions = data.regions.table
        starts = data.block_starts
        covariates = {name: values[: len(starts)] for name, values in data.covariates.items()}
        known = ["t", *regions, *covariates, *([data.types] if data.types else [])]
        variables = frozenset(formula_variables(formula, known))
        if data.types in variables:
            copies = np.tile(np.arange(len(regions)), len(types))
            regions = regions.iloc[copies].reset_index(drop=True)
            regions[data.types] = types.repeat(len(data.regions)).reset_index(drop=True)
            covariates = {name: wide[:, copies] if wide.shape[1] > 1 else wide for name, wide in covariates.items()}
        grid = Grid(pd.DataFrame({"t": starts}), regions, block_labels(data), covariates, data.period)
        area = data.regions.table["area_km2"].to_numpy(dtype=float)
        days = np.diff(starts, append=data.duration)
        return cls(grid_design(formula, grid, trained=trained), days, area, len(types), variables)

    def last_blocks(self, days: Floats) -> "Endemic":
        """On the last blocks alone, of which so many `days` each count."""
        return replace(self, design=self.design.rows(slice(-len(days), None)), days=days)

    @property
    def is_separable(self) -> bool:
        """Whether ν is a function of time × a function of the region."""
        return not len(self.design.by_both) and self.design.offset_both is None

    @cached_property
    def _copies(self) -> int:
        return self.design.shape[1] // len(self.area)

    @cached_property
    def _exposure(self) -> Floats:
        """The area of each of the design's regions, counted once for every type that shares it."""
        return np.tile(self.area, self._copies) * self.types / self._copies

    def at(self, block: Ints, region: Ints, group: Ints) -> tuple[Floats, Floats]:
        """z (n, p) and the offset (n,) in n cells."""
        return self.design.at(block, region + group % self._copies * len(self.area))

    def rate(self, beta: Floats) -> Floats:
        """ν, (T, K, I)."""
        shape = len(self.days), self.types, len(self.area)
        return np.broadcast_to(self.design.rate(beta).reshape(shape[0], self._copies, -1), shape)

    def integral(self, beta: Floats) -> tuple[float, Floats, Floats]:
        """Σ_cells days · area · ν, with its gradient and Hessian."""
        design = self.design
        if not self.is_separable:
            expected = design.rate(beta) * self.days[:, None] * self._exposure
            return float(expected.sum()), design.sum(expected), design.cross(expected, design)
        # Every sum over the cells is then a sum over time × a sum over the regions.
        split = design.by_time.shape[1]
        in_time = _moments(design.by_time, beta[:split], design.offset_time, self.days)
        in_space = _moments(design.by_region, beta[split:], design.offset_region, self._exposure)
        total = np.exp(in_time[0] + in_space[0])
        mean = np.concatenate([in_time[1], in_space[1]])
        square = np.outer(mean, mean)
        square[:split, :split] = in_time[2]
        square[split:, split:] = in_space[2]
        return total, total * mean, total * square

    def gram(self) -> Floats:
        """The mean of z z' over the cells in which cases can occur."""
        design = self.design
        if not self.is_separable:
            possible = (design.rate(np.zeros(len(design))) > 0) * 1.0
        else:
            possible = np.outer(np.isfinite(design.offset_time) * 1.0, np.isfinite(design.offset_region))
        return design.cross(possible, design) / possible.sum()


def _moments(columns: Floats, beta: Floats, offset: Floats, size: Floats) -> tuple[float, Floats, Floats]:
    """With the weights size · exp(β'z + offset): the logarithm of their sum, and the means of z and of z z'."""
    predictor = columns @ beta + offset
    level = predictor.max()
    weight = size * np.exp(predictor - level)
    total = weight.sum()
    return level + np.log(total), weight @ columns / total, (columns.T * weight) @ columns / total
