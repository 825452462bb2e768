# The paper's meningococcal analysis, with each case moved up to 3 km to break ties.
# Run it where the paper runs: snakemake --cores 2 --configfile config/examples/imd-3km.yaml
seed: 2014
studies:
  imd_3km:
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
    tie_breaking: {replicates: 30, radius_km: 3}
    models:
      gaussian: &imd
        endemic: 1 + I(t / 365 - 3.5) + season(1) + offset(log(population_density))
        epidemic: 1 + type + age_group
        kernel: gaussian
        intervals: normal
      power_law:
        <<: *imd
        kernel: power_law
      student:
        <<: *imd
        kernel: {form: student, peak: widest}
      lagged_power_law:
        <<: *imd
        kernel: lagged_power_law
      step:
        <<: *imd
        kernel: # 100^(k/7) km
          form: step
          knots_km: [1.930697729, 3.727593720, 7.196856730, 13.89495494, 26.82695795, 51.79474679, 100]
