"""The estimation of penalised terms, such as a drift or a spline."""
