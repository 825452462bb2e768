"""The marginal estimator, which integrates the random intercepts out."""
