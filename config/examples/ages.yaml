# A study by age, on simulated counts; resources/ages/simulate.py has the truth. Paths start from the working directory.
seed: 1
studies:
  ages:
    kind: counts
    counts: resources/ages/counts.csv
    regions: resources/measles/regions.geojson
    adjacency: resources/measles/adjacency.csv
    strata: age_group # formulas see it, and the tables gain the column `stratum`
    covariates: [resources/ages/population.csv] # by district and age group
    models:
      homogeneous: &homogeneous # all ages mix alike
        endemic: 1 + age_group + season(1) + offset(log(population_share))
        neighbourhood: 1 + age_group + offset(log(population_share))
        weights: {form: power_law, own_region: true}
      contacts:
        <<: *homogeneous
        weights: {form: power_law, own_region: true, contacts: resources/ages/contacts.csv}
      contacts_power: # finds how much more the ages keep to themselves than the contacts say
        <<: *homogeneous
        weights: {form: power_law, own_region: true, contacts: resources/ages/contacts.csv, contact_power: estimate}
    one_step: {periods: 26, horizons: 4}
    alarms: {models: [contacts_power]}
    outlook: {periods: 4, models: [contacts_power], threshold_per_100k: 10}
    scenarios: # what if children of school age were infected half as often?
      models: [contacts_power]
      changes: {school_closure: {neighbourhood: 0.5, strata: [05-19]}}
