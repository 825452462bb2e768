"""The tables of all the count models of a study."""

from collections.abc import Sequence

from epitail.tables import Tables, of_model, stack, warning_table


def study_tables(by_model: Sequence[Tables]) -> Tables:
    """The models' tables joined, with a warning if their AICs are not of the same observations."""
    with_aic = stack(by_model)["models"].dropna(subset="aic")
    sizes = ", ".join(f"{row.model} {row.observations:,}" for row in with_aic.itertuples())
    message = (
        f"AIC cannot compare models fitted to different observations ({sizes}). "
        "Give them one `skip_periods`, and set `fill_sources` if counts are missing."
    )
    warnings = warning_table([message] if with_aic["observations"].nunique() > 1 else [])
    return stack([*by_model, of_model("", {"warnings": warnings})])
