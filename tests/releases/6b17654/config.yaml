# What release 6b17654 added. Never edit this file: it stands for a user's config.
seed: 4
studies:
  measles:
    kind: counts
    counts: resources/measles/counts.csv
    regions: resources/measles/regions.geojson
    adjacency: resources/measles/adjacency.csv
    week_dates: first_day
    end: 2002-W20
    models:
      zeros:
        endemic: 1 + offset(log(population_share))
        autoregressive: 1
        zero_inflation: 1 + log(1 + previous_count)
      spline:
        endemic: 1 + offset(log(population_share))
        autoregressive: 1
        neighbourhood: 1
        weights: spline
      drift:
        endemic: 1 + offset(log(usual_count))
        autoregressive: 1 + depletion() + drift()
        lags: 2
      marginal:
        endemic: 1 + offset(log(population_share))
        autoregressive: 1
        random_effects: {endemic: independent}
        estimator: marginal
    ensemble: {models: [zeros, drift]}
    one_step: {periods: 3, permutations: 99, horizons: 2, simulations: 50, models: [zeros, marginal, ensemble]}
    alarms: {models: [ensemble]}
    forecast: {train_until: 2002-W10, periods: 3, simulations: 50, models: [ensemble]}
    outlook: {periods: 2, simulations: 50, threshold_per_100k: 5, models: [spline, ensemble]}
  ages:
    kind: counts
    counts: resources/ages/counts.csv
    regions: resources/measles/regions.geojson
    adjacency: resources/measles/adjacency.csv
    strata: age_group
    where: {age_group: [00-04, 05-19, 20-64, 65+]}
    covariates: [resources/ages/population.csv]
    end: 2022-W30
    models:
      contacts:
        endemic: 1 + age_group + offset(log(population_share))
        neighbourhood: 1 + offset(log(population_share))
        weights:
          form: power_law
          own_region: true
          contacts: resources/ages/contacts.csv
          contact_power: estimate
          decay_by: {00-04: young, 05-19: young, 20-64: old, 65+: old}
        dispersion_by: age_group
  flu:
    kind: counts
    counts: versions.csv
    columns: {as_of: published, count: admissions}
    models:
      plain: {endemic: 1, autoregressive: 1}
      shocks: {endemic: 1, autoregressive: 1 + drift(0)}
    ensemble: true
    one_step: {periods: 3, permutations: 99, nowcast: true}
    outlook:
      periods: 2
      simulations: 100
      nowcast: true
      threshold: {"01": 100}
      total_location: US
      hub: {path: hub, target: wk inc flu, round: 2024-07-06, task_ids: {age_group: 0-130}, team: north}
  imd:
    kind: cases
    cases: resources/imd/cases.csv
    regions: resources/imd/regions.geojson
    window: resources/imd/window.geojson
    crs: EPSG:3035
    start: 2002-01-01
    end: 2003-12-31
    outside_period: drop
    date_precision: day
    place_precision_km: 1
    types: type
    infectious_days: 30
    max_distance_km: 200
    tie_breaking: {replicates: 2}
    models:
      exponential:
        endemic: 1 + offset(log(population_density))
        epidemic: 1
        kernel: {form: exponential, scale_by_type: true}
        type_matrix: all
        intervals: normal
      spline:
        endemic: 1 + offset(log(population_density))
        epidemic: 1
        kernel: spline
    interaction_test: {permutations: 3, models: [exponential]}
