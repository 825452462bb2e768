# The paper's best influenza model, and the same with a season that drifts from year to year.
# Run it where the paper runs: epitail run --configfile config/examples/influenza-drift.yaml
seed: 2014
studies:
  influenza_drift:
    kind: counts
    counts: resources/influenza/counts.csv
    regions: resources/influenza/regions.geojson
    region_key: region
    adjacency: resources/influenza/adjacency.csv
    period: 52
    models:
      paper: &paper
        endemic: 1 + I((t - 208) / 100) + season(3) + offset(log(population_share))
        autoregressive: 1 + season(1)
        neighbourhood: 1 + season(1) + log(population_share)
        weights: power_law
        random_effects: correlated
      drift:
        <<: *paper
        endemic: 1 + I((t - 208) / 100) + season(3) + drift() + offset(log(population_share))
        autoregressive: 1 + season(1) + depletion()
        neighbourhood: 1 + season(1) + log(population_share) + drift()
    one_step: {periods: 104}
