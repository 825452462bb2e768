"""The infectivity η of simulated cases, which have the marks of observed ones but times and places of their own."""

from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from epitail.cases.model.endemic import block_of
from epitail.cases.model.terms import Terms, epidemic_variables
from epitail.errors import ModelError, listing
from epitail.formulas import formula_variables, row_design
from epitail.support.arrays import Floats, Ints

_MOST_TABULATED = 500_000  # rows of the design


class NewInfectivity:
    """For cases after the time `since`.

    Evaluating a formula is slow. So it is done once for all combinations of marks, block and region, if they are few.
    """

    def __init__(self, terms: Terms, since: float) -> None:
        data = terms.data
        formula = terms.model.epidemic
        self._terms = terms
        self._read = sorted(formula_variables(formula, list(terms.variables))) if formula else []
        marks = [name for name in self._read if name != "t" and name in data.marks]
        others = [name for name in self._read if name not in marks]
        self._reads_only_marks = not others
        self._marks_of_case = np.zeros(len(terms.used), dtype=int)
        if marks and others:
            self._marks_of_case = terms.variables.groupby(marks, observed=True).ngroup().to_numpy()
        self._first_block = int(since // data.block_days)
        varies_in_time = any(name == "t" or name in data.covariates for name in others)
        blocks = len(data.block_starts) - self._first_block if varies_in_time else 1
        regions = 1 if others == ["t"] else len(data.regions)
        self._shape = (int(self._marks_of_case.max()) + 1, blocks, regions)

    def __call__(self, gamma: Floats, donor: Ints, time: Floats, region: Ints) -> Floats:
        """Each case has the marks of the row `donor` of the terms."""
        terms = self._terms
        if self._reads_only_marks or not len(donor):
            return np.exp(terms.epidemic[donor] @ gamma + terms.offset[donor])
        if self._table is None:
            design, offset = self._evaluate(donor, time, region)
        else:
            block = block_of(terms.data, time) - self._first_block
            row = np.ravel_multi_index((self._marks_of_case[donor], block, region), self._shape, mode="clip")
            design, offset = (part[row] for part in self._table)
        log_infectivity = design @ gamma + offset
        undefined = ~(log_infectivity < np.inf)
        if undefined.any():
            regions = listing(terms.data.regions.keys[k] for k in np.unique(region[undefined]))
            raise ModelError(
                f"The formula `{terms.model.epidemic}` is not defined for a simulated case in region {regions}. "
                "Give its variables for every region and block."
            )
        return np.exp(log_infectivity) * terms.type_matrix.sum(axis=1)[terms.group[donor]]

    @cached_property
    def _table(self) -> tuple[Floats, Floats] | None:
        """The design and the offset of all combinations. None if they are too many, or if one cannot be evaluated."""
        if np.prod(self._shape) <= _MOST_TABULATED:
            data = self._terms.data
            marks, block, region = np.indices(self._shape).reshape(3, -1)
            a_case_with = np.unique(self._marks_of_case, return_index=True)[1]
            middle = (self._first_block + block + 0.5) * data.block_days
            with suppress(ModelError):
                return self._evaluate(a_case_with[marks], middle, region)
        return None

    def _evaluate(self, donor: Ints, time: Floats, region: Ints) -> tuple[Floats, Floats]:
        """The design and the offset, which is NaN where a variable is missing."""
        terms = self._terms
        new = epidemic_variables(terms.data, self._read, terms.used[donor], time, region)
        new = new.astype(terms.variables.dtypes)
        known = len(terms.variables)
        rows = pd.concat([terms.variables, new], ignore_index=True)
        _, design, offset = row_design(str(terms.model.epidemic), rows, terms.data.period, trained=known)
        return design[known:], np.where(new.isna().any(axis=1), np.nan, offset[known:])
