"""From a file's records to a table of periods by regions, as a list of steps that the ledger runs."""

from collections.abc import Sequence

from epitail.config.sources import NO_COLUMN, CountSource
from epitail.inputs.cells.table import Table
from epitail.inputs.counts.draft import CountTable, Rows
from epitail.inputs.counts.labels import match_labels
from epitail.inputs.counts.records import find_records
from epitail.inputs.counts.steps import (
    other_numbers,
    periods,
    plausibility,
    repeats,
    running_totals,
    selection,
    span,
    stated_totals,
    strata,
    sums,
    versions,
)
from epitail.inputs.layout.region_matching import Matcher
from epitail.inputs.ledger import Ledger, Step

STEPS: list[Step] = [
    # Which rows belong to the study, and where?
    selection.keep_rows_under_where,
    stated_totals.drop_totals_at_the_edges,
    periods.drop_undated_rows,
    periods.place_in_periods,
    periods.doubt_longer_periods,
    plausibility.doubt_row_numbers,
    sums.mark_parts,
    versions.mark_versions,
    # One count for each of them
    repeats.drop_copies,
    repeats.merge_repeated_rows,
    repeats.doubt_what_is_summed_over,
    selection.refuse_all_but_counts,
    versions.keep_latest_versions,
    versions.drop_withdrawn_rows,
    strata.drop_totals_of_strata,
    strata.place_in_strata,
    sums.drop_totals_below_their_parts,
    sums.drop_parts_of_totals,
    stated_totals.mark_levels_of_area,
    # From rows to a table of new cases
    sums.add_up,
    selection.drop_excluded_regions,
    selection.drop_other_measures,
    running_totals.refuse_running_totals,
    sums.drop_incomplete_sums,
    running_totals.take_differences,
    other_numbers.doubt_moving_sums,
    other_numbers.doubt_codes,
    periods.aggregate,
    stated_totals.find_sums_of_others,
    running_totals.spread_over_gaps,
    periods.warn_of_absent_periods,
    strata.share_unknown_stratum,
    # Which columns and periods belong to the study?
    stated_totals.drop_subtotals,
    stated_totals.drop_what_the_total_lacks,
    stated_totals.drop_named_totals,
    stated_totals.doubt_columns_outside_a_total,
    selection.drop_unknown_regions,
    sums.warn_of_empty_counts,
    selection.settle_regions_without_counts,
    running_totals.settle_negative_counts,
    span.keep_start_to_end,
    stated_totals.mark_sums_of_others,
    plausibility.doubt_the_regions,
]


def read_count_table(
    tables: Sequence[Table], matcher: Matcher | None, settings: CountSource
) -> tuple[CountTable, Ledger]:
    records = find_records(tables, matcher, settings)
    if records.is_line_list:
        settings = _for_a_line_list(settings)
    labels = match_labels(records, matcher, settings)
    rows = Rows(records, settings, labels, records.read(settings), records.unpicked, records.tally_of_margins)
    ledger = Ledger(rows.file, rows.reading, rows)
    return ledger.run(STEPS, rows), ledger


def _for_a_line_list(settings: CountSource) -> CountSource:
    """No row means no case, and a date of report belongs to new cases."""
    implied = {"repeated_rows": "sum", "empty_cells": settings.empty_cells or "zero"}
    if settings.columns.as_of not in (None, NO_COLUMN):
        implied["versions"] = settings.versions or "increments"
    return settings.model_copy(update=implied)
