"""What a table's own numbers and words show of its totals, its levels and its columns."""
