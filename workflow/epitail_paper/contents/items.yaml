# Captions are read as plain text and as reStructuredText, so they have no markup. They state no result.
figure-1:
  title: Three power-law kernels
  caption: Each kernel relative to its value at distance zero, for σ = 5 km and several values of the decay d.
figure-2:
  title: Invasive meningococcal disease in Germany
  caption: >-
    The cases of the two commonest finetypes that enter the models, which leaves out those without an age group.
    (a) A dot's area is proportional to the cases of its finetype at that postcode. (b) Cases by month of sampling,
    stacked. (c) Their running totals.
  study: imd
  tables: [data]
figure-3:
  title: Fitted kernels of the meningococcal cases
  caption: >-
    The kernels f(x), scaled by exp(γ₀), in the tie-breaking replicate nearest to the medians. Bands hold 95% of 999 draws
    of the parameters at each distance, and the grey lines are the estimates of all replicates. (a) and (b) show short
    distances and are cut off at the top; (c) and (d) show the same curves with their tails, on logarithmic axes.
  study: imd
  tables: [kernels, kernel_replicates]
  models: [gaussian, power_law, student, step]
figure-4:
  title: Influenza in Bavaria and Baden-Württemberg
  caption: (a) Each district's mean yearly incidence, on a square-root colour scale. (b) Weekly cases in all districts.
  study: influenza
  tables: [data]
  needs_map: true
figure-5:
  title: Weights and seasons of the influenza models
  caption: >-
    All models have normalised weights. (a) Power-law and unconstrained weights relative to adjacent districts, with 95%
    intervals; the last point pools all higher orders. (c) The same on a logarithmic axis. (b) The seasonal factor of the
    endemic part and (d) the dominant eigenvalue, over the last whole winter. Both repeat every year.
  study: influenza
  tables: [data, weights, seasons]
  models: [first_order, power_law, unconstrained]
figure-6:
  title: Simulations of the 2008 influenza wave
  caption: >-
    The models were fitted to the earlier years only. (a) Final sizes: boxes span the middle half of the simulations, with
    a line at the median and a star at the mean. (b) Observed and mean simulated cases in all districts, from the last
    week that the models saw. (c) The ranked probability score (RPS) of each week's total; lower is better.
  study: influenza
  tables: [data, forecast_size, forecast_sizes, forecast_time]
  stage: forecast
  models: &simulated [endemic_only, endemic_autoregressive, first_order, power_law, power_law_population]
figure-7:
  title: The 2008 influenza wave by district
  caption: Observed and mean simulated incidence over all simulated weeks, on one square-root colour scale.
  <<: &by_district {study: influenza, tables: [data, forecast_space], stage: forecast, models: *simulated}
  needs_map: true

table-1:
  title: Estimates for the meningococcal cases
  caption: >-
    With 95% Wald intervals, in the tie-breaking replicate nearest to the medians. β belongs to the endemic part and γ to
    the epidemic part; σ is in km. γ₀ and σ mean different things under the two kernels.
  study: imd
  tables: [estimates, models]
  models: [gaussian, power_law]
table-2:
  title: Reproduction numbers by finetype
  caption: In the replicate nearest to the medians. Intervals hold 95% of 199 draws of the parameters.
  study: imd
  tables: [reproduction, models]
  models: [gaussian, power_law]
table-3:
  title: Estimates for the influenza counts
  caption: >-
    Standard errors are in brackets; intercepts, trend and seasons are left out. σ² and ρ are the variances and
    correlations of the random intercepts of the autoregressive (λ), neighbourhood (φ) and endemic (ν) parts. The last row
    has the penalised and, in brackets, the marginal log-likelihood.
  study: influenza
  tables: [estimates, models]
  models: [first_order_raw, power_law_raw, first_order, power_law, power_law_population]
table-4:
  title: One-week-ahead forecasts of influenza
  caption: >-
    Mean logarithmic (logS) and ranked probability (RPS) scores; lower is better. The p-values are of paired permutation
    tests between first-order and power-law weights.
  study: influenza
  tables: [one_step_scores, one_step_tests]
  stage: one_step
  models: [first_order_raw, power_law_raw, first_order, power_law]
table-5:
  title: Scores of the simulated 2008 wave
  caption: >-
    Mean Dawid–Sebastiani (DSS) and ranked probability (RPS) scores of the weekly totals (time), the districts' totals
    (space) and the single counts (space–time); lower is better. The DSS leaves out counts that never vary in the
    simulations.
  study: influenza
  tables: [forecast_scores]
  stage: forecast
  models: *simulated

figure-S1:
  title: Accumulated epidemic intensity
  caption: The epidemic part over the whole period and both finetypes, on one logarithmic colour scale.
  study: imd
  tables: [data, intensity_map]
  models: [gaussian, power_law]
figure-S2:
  title: The lagged power law
  caption: Beside the plain power law, and drawn as in Figure 3.
  study: imd
  tables: [kernels, kernel_replicates]
  models: [power_law, lagged_power_law]
figure-S3:
  title: Raw weights
  caption: >-
    Power-law and unconstrained weights of the models that do not normalise them, with 95% intervals. The last point pools
    all higher orders.
  study: influenza
  tables: [weights]
  models: [power_law_raw, unconstrained_raw]
figure-S4:
  title: Random intercepts by district
  caption: Of the three parts of the model with normalised power-law weights, on one colour scale.
  <<: &effects {study: influenza, tables: [data, random_effects], models: [power_law]}
  needs_map: true
figure-S5:
  title: Population and the neighbourhood effect
  caption: >-
    A dot for each district, in the power-law model without a term for population, with the least-squares line and
    Pearson's correlation r.
  <<: *effects
figure-S6:
  title: Simulated against observed incidence in 2008
  caption: A dot for each district, on square-root scales. On the dashed line the two are equal.
  <<: *by_district
figure-S7:
  title: Differences in AIC over the replicates
  caption: A dot for each tie-breaking replicate, and a bar at the mean. Negative values favour the row's model.
  study: imd
  tables: [models]
  models:
    [gaussian, power_law, student, lagged_power_law, step, power_law_density, power_law_border, power_law_border_distance]
table-S1:
  title: Estimates under the other kernels
  caption: As in Table 1. The heights of the steps are relative to the first.
  study: imd
  tables: [estimates, models]
  models: [student, lagged_power_law, step]

animation-imd:
  title: Meningococcal cases, month by month
  study: imd
  tables: [data]
animation-influenza:
  title: Influenza, week by week
  study: influenza
  tables: [data]
  needs_map: true
animation-forecast:
  title: The 2008 influenza wave, observed and simulated
  study: influenza
  tables: [data, forecast_cells]
  stage: forecast
  models: *simulated
  needs_map: true
animation-pit:
  title: Calibration of the simulated 2008 wave
  study: influenza
  tables: [data, forecast_pit]
  stage: forecast
  models: *simulated
