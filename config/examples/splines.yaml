# Does the power law fit? The paper's two data sets, each with a power law and with a spline that may leave it.
# Run it where the paper runs: epitail run --configfile config/examples/splines.yaml
seed: 2014
studies:
  imd_spline:
    kind: cases
    cases: resources/imd/cases.csv
    crs: EPSG:3035
    regions: resources/imd/regions.geojson
    region_key: region
    window: resources/imd/window.geojson
    start: 2002-01-01
    end: 2008-12-31
    period: 365
    types: type
    infectious_days: 30
    tie_breaking: {replicates: 5}
    models:
      power_law: &imd
        endemic: 1 + I(t / 365 - 3.5) + season(1) + offset(log(population_density))
        epidemic: 1 + type + age_group
        kernel: power_law
      spline:
        <<: *imd
        kernel: spline
  influenza_spline:
    kind: counts
    counts: resources/influenza/counts.csv
    regions: resources/influenza/regions.geojson
    region_key: region
    adjacency: resources/influenza/adjacency.csv
    period: 52
    models:
      power_law: &influenza
        endemic: 1 + I((t - 208) / 100) + season(3) + offset(log(population_share))
        autoregressive: 1 + season(1)
        neighbourhood: 1 + season(1) + log(population_share)
        weights: power_law
        random_effects: correlated
      spline:
        <<: *influenza
        weights: spline
