"""The prior of the random intercepts, and the search for its variances."""
