"""From formulas to design matrices."""

from epitail.formulas.model_matrix import Grid, formula_variables, grid_design, refuse_collinear, row_design

__all__ = ["Grid", "formula_variables", "grid_design", "refuse_collinear", "row_design"]
