"""What can be known to be wrong with a count model before it is fitted."""

import numpy as np

from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.model.mean import Mean
from epitail.counts.model.process import mix_lags
from epitail.errors import ModelError, listing
from epitail.formulas import refuse_collinear
from epitail.formulas.design import Design
from epitail.spans import span_of


def checked_likelihood(mean: Mean, periods: int) -> Likelihood:
    """The likelihood of the first `periods` periods, if the model can be fitted to them."""
    likelihood = Likelihood(mean, periods)
    refuse_unfit_data(likelihood)
    _refuse_collinear_terms(likelihood)
    return likelihood


def _refuse_collinear_terms(likelihood: Likelihood) -> None:
    used = likelihood.used.astype(float)
    for part, design in likelihood.designs.items():
        refuse_collinear(getattr(likelihood.mean.model, part), design.names, design.cross(used, design))
        if part in likelihood.mean.model.effects and _spans_regions(design):
            raise ModelError(
                f"The {part} formula gives each region its own level, which leaves nothing for random intercepts. "
                "Remove `random_effects`, or the term for the regions."
            )


def refuse_collinear_model(mean: Mean) -> None:
    """Terms that not even all the periods together could tell apart."""
    for part, design in mean.designs.items():
        modelled = design.rows(slice(mean.model.first_period, mean.data.periods))
        refuse_collinear(getattr(mean.model, part), design.names, modelled.cross(np.ones(modelled.shape), modelled))


def _spans_regions(design: Design) -> bool:
    """As `0 + region` does, or an intercept if there is one region."""
    regions = design.shape[1]
    constant = (np.ptp(design.by_time, axis=0) == 0).any()
    return design.by_region.shape[1] + constant >= regions


def refuse_unfit_data(likelihood: Likelihood) -> None:
    """The counts must hold cases, and the model must be able to explain each of them."""
    mean, rows = likelihood.mean, likelihood.rows
    data = mean.data
    up_to = f"Up to {data.calendar.label(rows.stop - 1)}"
    if rows.stop <= rows.start:
        raise ModelError(f"{up_to}, no period is left to model. Fit to more periods.")
    if likelihood.left_out.all():
        raise ModelError(f"{up_to}, `leave_out` removes every period. Leave out fewer.")
    if not likelihood.observations:
        raise ModelError(f"{up_to}, missing counts remove every term. Set the study's `fill_sources`.")
    if not likelihood.y.any():
        span = f"{data.labels[rows.start]} to {data.labels[rows.stop - 1]}"
        raise ModelError(f"There is no case to model from {span}. Check the counts, or fit to more periods.")
    if mean.model.neighbourhood and not mean.weights.spatial.weighting.base.any():
        raise ModelError("No region has a neighbour. Check the map or the adjacency, or leave `neighbourhood` out.")
    for name, feature in mean.weights.spatial.weighting.features.items():
        if not feature.any():
            raise ModelError(
                f"All neighbours are equally far, so {name} cannot be estimated. Use `first_order` weights."
            )
    # With all rates at 1, a mean is zero only where it is zero for all coefficients.
    process = mean.process(np.zeros(len(mean.names)), np.zeros(mean.effects_shape), rows)
    possible = sum(process.parts(mix_lags(process.lag_weights, likelihood.history)).values())
    periods, regions = np.nonzero((likelihood.y > 0) & (possible == 0))
    if len(periods):
        cells = (
            f"{data.unit_names[i]} in {data.labels[rows.start + t]}" for t, i in zip(periods, regions, strict=True)
        )
        remedy = "Correct the offset: is a population zero?" if mean.model.endemic else "Add an `endemic` formula."
        raise ModelError(f"The model gives no chance to the cases of region {listing(cells, 3)}. {remedy}")


def left_out(likelihood: Likelihood) -> list[str]:
    """Sentences on the counts that are not fitted because some are missing, and on spans that leave nothing out."""
    return [*_missing_counts(likelihood), *_idle_spans(likelihood.mean)]


def _missing_counts(likelihood: Likelihood) -> list[str]:
    mean, rows = likelihood.mean, likelihood.rows
    counts = mean.data.counts[rows][~likelihood.left_out]
    missing = int(np.isnan(counts).sum())
    removed = counts.size - likelihood.observations
    if not removed:
        return []
    if removed == missing:
        return [f"The fit leaves out {removed:,} of {counts.size:,} counts, which are missing."]
    return [
        f"The fit leaves out {removed:,} of {counts.size:,} counts: {missing:,} are missing, and {removed - missing:,} "
        "more depend on a missing one. `fill_sources` would keep those."
    ]


def _idle_spans(mean: Mean) -> list[str]:
    sentences = []
    for first, last in mean.model.leave_out:
        span = span_of(first, last, mean.data.calendar)
        if span.stop <= 0 or span.start >= mean.data.periods:
            sentences.append(f"`leave_out` names {first} to {last}, where there are no counts.")
    return sentences


def refuse_unknown_start(mean: Mean, first: int) -> None:
    """A simulation from period `first` on needs every source before it."""
    data = mean.data
    if first < mean.model.lags.max_lag:
        raise ModelError(f"A simulation needs {mean.model.lags.max_lag} observed periods before it. Start it later.")
    if not mean.can_start(first):
        unknown = np.isnan(mean.sources[first - mean.model.lags.max_lag : first]).any(axis=0)
        raise ModelError(
            f"A simulation from {data.calendar.label(first)} starts from counts that are missing in region "
            f"{listing(np.array(data.unit_names)[unknown], 4)}. Set the study's `fill_sources`, or start elsewhere."
        )
