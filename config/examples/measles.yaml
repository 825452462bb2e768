# Weekly measles counts in the 17 districts of Weser-Ems, 2001-2002. Paths are relative to the working directory.
seed: 1
studies:
  measles:
    kind: counts
    counts: resources/measles/counts.csv
    regions: resources/measles/regions.geojson # formulas see its columns, such as `vaccinated`
    adjacency: resources/measles/adjacency.csv # without it, from the map
    models:
      basic: &basic
        endemic: 1 + t + season(1) + offset(log(population_share))
        autoregressive: 1
        neighbourhood: 1
        weights: {form: first_order, normalise: false}
      poisson:
        <<: *basic # as `basic`, but for the keys below
        family: poisson
      vaccination: &vaccination
        <<: *basic
        endemic: 1 + t + season(1) + log(1 - vaccinated) + offset(log(population_share))
      power_law: &power_law
        <<: *vaccination
        neighbourhood: 1 + log(population_share)
        weights: {form: power_law, normalise: true}
      unconstrained:
        <<: *power_law
        weights: {form: unconstrained, max_order: 2, beyond: zero, normalise: true}
      random_intercepts:
        <<: *power_law
        random_effects: independent
      car:
        <<: *basic
        random_effects: {endemic: car}
    one_step: {periods: 39, models: [basic, power_law, random_intercepts]} # refit for each week, and compare
    alarms: {quantile: 0.99, models: [power_law]}
    outlook: {periods: 4, models: [power_law]} # beyond the end of the data
    scenarios: # what if spread between districts had fallen by 80% in the spring of 2002?
      models: [power_law]
      after: 2002-W08
      changes: {less_travel: {neighbourhood: 0.2}}
