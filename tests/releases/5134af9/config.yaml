# Every key of release 5134af9. Never edit this file: it stands for a user's config.
seed: 3
paper: false
studies:
  measles:
    kind: counts
    counts: resources/measles/counts.csv
    regions: resources/measles/regions.geojson
    region_key: region
    adjacency: resources/measles/adjacency.csv
    covariates: {rain: rain.csv}
    period: 52
    columns: {time: week, year: year}
    sheets: {counts: Weekly}
    encoding: cp1252
    decimal: point
    date_order: ymd
    missing_values: ["<5", -99]
    map_crs: EPSG:4326
    unknown_regions: refuse
    calendar: iso
    start: 2001-W02
    end: 2002-W20
    empty_cells: missing
    cumulative: false
    negative_counts: missing
    regions_without_counts: drop
    fill_sources: carry_forward
    models:
      formulas:
        endemic: 1 + I(t / 52) + season(1) + lag(rain) + center(vaccinated) + at_border + offset(log(population_share))
        autoregressive: 1
        neighbourhood: 1
        weights: {form: power_law, distance: centroid, normalise: true}
        lags: {max_lag: 2, form: poisson}
        random_effects: {endemic: independent}
        skip_periods: 2
        starts: 2
      own_weights:
        endemic: 1 + offset(log(population_share))
        neighbourhood: 1
        weights: {form: matrix, matrix: commuters.csv}
        family: poisson
      free_weights:
        endemic: 1 + offset(log(population_share))
        autoregressive: 1
        neighbourhood: 1
        weights: {form: unconstrained, max_order: 2, beyond: zero}
        dispersion_by: at_border
        random_effects: {endemic: car}
    one_step: {periods: 4, permutations: 99, horizons: 2, simulations: 50, batch: 2, models: [formulas, own_weights]}
    alarms: {quantile: 0.95, periods: 2, models: [formulas]}
    forecast: {train_until: 2002-W10, periods: 3, simulations: 50, models: [own_weights]}
    outlook:
      periods: 2
      simulations: 50
      parameter_uncertainty: true
      target: wk inc measles
      total_location: WE
      hub: {team: weser, output_type: sample, samples: 5}
      models: [formulas]
  imd:
    kind: cases
    cases: resources/imd/cases.csv
    regions: resources/imd/regions.geojson
    window: resources/imd/window.geojson
    crs: EPSG:3035
    columns: {time: date, region: region, x: x, y: y}
    start: 2002-03-01
    end: 2004-02-29
    outside_period: sources
    outside_window: drop
    incomplete_cases: drop
    block_days: 14
    types: type
    infectious_days: 30
    max_distance_km: 200
    tie_breaking: {replicates: 2, radius_km: 0.6, min_separation_km: 0.01}
    models:
      gaussian:
        endemic: 1 + season(1) + offset(log(population_density))
        epidemic: 1 + type
        kernel: {form: gaussian, peak: highest}
        time_kernel: exponential
        infectious_days: 28
        max_distance_km: 150
      steps:
        endemic: 1 + offset(log(population_density))
        epidemic: 1
        kernel: {form: step, knots_km: [5, 30, 100]}
        time_kernel: {form: step, knots_days: [10, 30]}
    simulate: {simulations: 3, models: [gaussian]}
