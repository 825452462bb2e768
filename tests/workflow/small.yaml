# Every stage of both kinds of study, on as little as will do.
seed: 7
studies:
  measles:
    kind: counts
    counts: resources/measles/counts.csv
    regions: resources/measles/regions.geojson
    end: 2002-W20
    models:
      basic:
        endemic: 1 + season(1) + offset(log(population_share))
        autoregressive: 1
      power_law:
        endemic: 1 + season(1) + offset(log(population_share))
        autoregressive: 1
        neighbourhood: 1
        weights: power_law
        lags: 2
        random_effects: {endemic: independent}
    one_step: {periods: 4, batch: 2, horizons: 2, simulations: 50, permutations: 99}
    alarms: {models: [basic]}
    forecast: {train_until: 2002-W10, periods: 5, simulations: 50, models: [power_law]}
    outlook: {periods: 2, simulations: 50, parameter_uncertainty: true, models: [power_law]}
  imd:
    kind: cases
    cases: resources/imd/cases.csv
    regions: resources/imd/regions.geojson
    window: resources/imd/window.geojson
    start: 2002-01-01
    end: 2004-12-31
    outside_period: drop
    types: type
    infectious_days: 30
    tie_breaking: {replicates: 2}
    models:
      gaussian:
        endemic: 1 + offset(log(population_density))
        epidemic: 1 + type
        kernel: gaussian
    interaction_test: {permutations: 3}
    simulate: {simulations: 5}
