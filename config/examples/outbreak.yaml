# A made-up outbreak; resources/outbreak/simulate.py has the truth. Paths start from the working directory.
seed: 1
studies:
  outbreak:
    kind: cases
    cases: resources/outbreak/cases.csv
    regions: resources/measles/regions.geojson
    infectious_days: 14 # how long a case can infect others; the reproduction number rests on it
    tie_breaking: {replicates: 5} # separates cases with the same day or place
    transmission: true # who infected whom, and the reproduction number over time, by the best model
    outlook: {days: 28} # the cases to expect after the end of the data, and where
    models:
      endemic_only: # cases arise independently
        endemic: 1 + offset(log(population_density))
      gaussian: # cases cause cases nearby
        endemic: 1 + offset(log(population_density))
        epidemic: 1
        kernel: gaussian
      power_law: # cases cause cases nearby, and now and then far away
        endemic: 1 + offset(log(population_density))
        epidemic: 1
        kernel: power_law
