"""R's estimator: Newton's method on the penalised likelihood."""
