# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# The analyses of Meyer and Held (2014). README.md, beside this file, explains every key.
seed: 2014
paper: true

studies:
  imd: # invasive meningococcal disease in Germany, case by case
    kind: cases
    cases: resources/imd/cases.csv
    crs: EPSG:3035
    regions: resources/imd/regions.geojson
    region_key: region
    window: resources/imd/window.geojson
    start: 2002-01-01
    end: 2008-12-31
    block_days: 7
    period: 365
    types: type
    infectious_days: 30
    tie_breaking: {replicates: 30}
    models:
      gaussian: &imd
        endemic: 1 + I(t / 365 - 3.5) + season(1) + offset(log(population_density))
        epidemic: 1 + type + age_group
        kernel: gaussian
        intervals: normal # the paper draws from the normal approximation; the default follows the likelihood
      power_law: &imd_power_law
        <<: *imd
        kernel: power_law
      student:
        <<: *imd
        kernel: {form: student, peak: widest} # as in the paper; see docs/case-model.md
      lagged_power_law:
        <<: *imd
        kernel: lagged_power_law
      step:
        <<: *imd
        kernel: # 100^(k/7) km
          form: step
          knots_km: [1.930697729, 3.727593720, 7.196856730, 13.89495494, 26.82695795, 51.79474679, 100]
      power_law_density:
        <<: *imd_power_law
        epidemic: 1 + type + age_group + log(population_density)
      power_law_border:
        <<: *imd_power_law
        endemic: 1 + I(t / 365 - 3.5) + season(1) + at_border + offset(log(population_density))
      power_law_border_distance:
        <<: *imd_power_law
        endemic: 1 + I(t / 365 - 3.5) + season(1) + I(border_km / 10) + offset(log(population_density))

  influenza: # weekly counts in the districts of southern Germany
    kind: counts
    counts: resources/influenza/counts.csv
    regions: resources/influenza/regions.geojson
    region_key: region
    adjacency: resources/influenza/adjacency.csv # the simplified map loses six pairs
    period: 52
    models:
      endemic_only: &endemic
        endemic: 1 + I((t - 208) / 100) + season(3) + offset(log(population_share))
        random_effects: correlated
      endemic_autoregressive: &autoregressive
        <<: *endemic
        autoregressive: 1 + season(1)
      first_order: &all_parts
        <<: *autoregressive
        neighbourhood: 1 + season(1)
        weights: {form: first_order, normalise: true}
      first_order_raw:
        <<: *all_parts
        weights: {form: first_order, normalise: false}
      power_law:
        <<: *all_parts
        weights: {form: power_law, normalise: true}
      power_law_raw:
        <<: *all_parts
        weights: {form: power_law, normalise: false}
      power_law_population:
        <<: *all_parts
        neighbourhood: 1 + season(1) + log(population_share)
        weights: {form: power_law, normalise: true}
      uniform:
        <<: *all_parts
        weights: {form: uniform, normalise: false}
      unconstrained:
        <<: *all_parts
        weights: {form: unconstrained, max_order: 7, normalise: true}
      unconstrained_raw:
        <<: *all_parts
        weights: {form: unconstrained, max_order: 7, normalise: false}
    one_step:
      periods: 104
      permutations: 19999
      models: [first_order_raw, power_law_raw, first_order, power_law, power_law_population, uniform]
    forecast:
      train_until: 2007-W52
      periods: 20
      simulations: 1000
      models: [endemic_only, endemic_autoregressive, first_order, power_law, power_law_population]
