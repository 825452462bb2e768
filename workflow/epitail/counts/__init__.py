"""The time-series model for counts by region."""
