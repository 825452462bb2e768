"""Forecasts as forecast hubs want them."""
