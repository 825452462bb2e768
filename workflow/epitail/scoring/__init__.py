"""Scores of probabilistic forecasts of counts, and tests of their differences."""
