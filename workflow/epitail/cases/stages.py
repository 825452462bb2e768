"""Running a stage for some of a study's models, so that one which cannot answer does not stop the report."""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from epitail import archive
from epitail.cases.estimate_tables import best_model
from epitail.cases.fit import CaseFit
from epitail.errors import EpitailError
from epitail.files import PathLike, read_table
from epitail.support.result_tables import Tables, of_model, stack, warning_table


def for_models(
    work: Callable[[Sequence[CaseFit]], Tables],
    columns: Mapping[str, list[str]],
    saved_fits: Mapping[str, PathLike],
    named: Sequence[str] | None,
    models_csv: PathLike,
) -> Tables:
    """The tables with these `columns`, and `warnings`, of the models that are `named`, or else of the best."""
    empty = {key: pd.DataFrame(columns=names) for key, names in columns.items()} | {"warnings": warning_table([])}
    by_model = [of_model("", empty)]
    for name in dict.fromkeys(named or best_model(read_table(models_csv))):
        fits = archive.load(saved_fits[name])
        try:
            tables = work(fits)
        except EpitailError as error:
            tables = {"warnings": warning_table([f"This stage has no results. {error}"])}
        by_model.append(of_model(name, tables))
    return stack(by_model)
