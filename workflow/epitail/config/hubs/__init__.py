"""Settings for a forecast hub, and what its own config says."""
