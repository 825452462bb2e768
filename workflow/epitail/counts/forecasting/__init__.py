"""Forecasts of counts: rolling, held back and beyond the data."""
