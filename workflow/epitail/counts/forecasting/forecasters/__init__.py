"""What follows the `Forecaster` protocol: models of several kinds, and those that wrap others."""
