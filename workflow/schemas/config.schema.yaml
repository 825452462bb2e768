# Written by `make docs` from the classes in workflow/epitail/config/.
$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  Alarms:
    additionalProperties: false
    description: Flags for counts that are high beside their one-step forecasts. Without `one_step`, it brings its own.
    properties:
      models:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: 'The models that take part, among which `ensemble` counts. Default: all.'
      method:
        default: quantile
        description: '`quantile` judges each count alone. `cusum` adds up small excesses, and so finds more outbreaks, above
          all slow

          ones; give it a model without an epidemic part, which does not follow an outbreak.'
        enum:
        - quantile
        - cusum
        type: string
      quantile:
        default: 0.99
        description: A count above this quantile raises an alarm. For either method, 1 − `quantile` is the rate of false alarms.
        exclusiveMaximum: 1
        exclusiveMinimum: 0
        type: number
      false_alarm_rate:
        anyOf:
        - exclusiveMaximum: 1
          exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: The share of the counts that may raise an alarm by chance, in place of `quantile`.
      shift:
        default: 1.5
        description: 'For `cusum`: the rise that it looks for, in standard deviations of a count.'
        exclusiveMinimum: 0
        le: 100
        type: number
      periods:
        anyOf:
        - minimum: 1
          type: integer
        - type: 'null'
        default: null
        description: 'How many of the last periods are watched. Default: those of `one_step`, or 12.'
    title: Alarms
    type: object
  CaseModel:
    additionalProperties: false
    description: A point process model for individual cases.
    properties:
      endemic:
        default: '1'
        description: 'Formula of the log endemic intensity, per km², day and type. It sees `t`, the regions'' columns, the
          covariates

          and the `types` column.'
        minLength: 1
        type:
        - string
        - number
      epidemic:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: Formula of a case's log infectivity. It also sees the cases' columns. Without it the model is purely
          endemic.
      kernel:
        $ref: '#/$defs/Kernel'
        description: The kernel in space.
      time_kernel:
        $ref: '#/$defs/TimeKernel'
        description: The kernel in time.
      type_matrix:
        anyOf:
        - const: all
          type: string
        - additionalProperties:
            anyOf:
            - items:
                minLength: 1
                type:
                - string
                - number
              type: array
            - additionalProperties:
                minimum: 0
                type: number
              type: object
          type: object
        - type: 'null'
        default: null
        description: 'Which types each type infects: `all`, lists such as `{B: [B, C]}`, or factors such as `{B: {B: 1, C:
          0.5}}`.

          Default: its own alone.'
      infectious_days:
        anyOf:
        - exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: 'How long a case can infect others. Default: the study''s, or else no limit.'
      max_distance_km:
        anyOf:
        - exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: 'How far a case can infect others. Default: the study''s, or else no limit.'
      intervals:
        default: profile
        description: 'For the kernels'' parameters, their bands and the reproduction numbers: from the profile likelihood,
          or from the

          normal approximation and draws from it, as in R and the paper.'
        enum:
        - profile
        - normal
        type: string
    title: CaseModel
    type: object
  CaseOutlook:
    additionalProperties: false
    description: The cases to expect after the end of the data, by region, pooled over the tie-breaking replicates.
    properties:
      models:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: 'The models that take part. Default: the one with the least AIC.'
      days:
        default: 28
        description: How many days ahead.
        le: 3660
        minimum: 1
        type: integer
      simulations:
        anyOf:
        - ge: 2
          le: 1000000
          minimum: 1
          type: integer
        - type: 'null'
        default: null
        description: 'How many futures are drawn. Default: 1,000, or as few as 100 if they hold over 10 million cases in all.'
    title: CaseOutlook
    type: object
  CaseStudy:
    additionalProperties: false
    description: A study of individual cases.
    properties:
      regions:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: A map in any format that GeoPandas reads; for counts, a plain table will do.
      region_key:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The column of `regions` that identifies a region.
      covariates:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          type: array
        - additionalProperties:
            minLength: 1
            type:
            - string
            - number
          type: object
        - type:
          - string
          - boolean
          - 'null'
        description: 'Tables of further variables by region, by time, or by both. A wide table holds one variable, named as
          its

          file; a mapping such as `{rain: weather.csv}` names it otherwise.'
      period:
        anyOf:
        - exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: 'The length of the season in `season()`, in periods or days. Default: a year.'
      columns:
        $ref: '#/$defs/Columns'
        description: Which column is which, where the headers do not tell.
      where:
        additionalProperties:
          anyOf:
          - items:
              anyOf:
              - minLength: 1
                type:
                - string
                - number
              - const: ''
                type: string
            type: array
          - anyOf:
            - minLength: 1
              type:
              - string
              - number
            - const: ''
              type: string
          - type:
            - boolean
            - 'null'
          minItems: 1
        description: 'The rows to keep, by a value or a list of values in each of some columns: `{pathogen: [A, B], age: all}`.'
        type: object
      rename_regions:
        additionalProperties:
          minLength: 1
          type:
          - string
          - number
        description: 'Other labels for regions: `{Bavaria: Bayern}`. Several that get one label are added up.'
        type: object
      week_dates:
        anyOf:
        - enum:
          - first_day
          - last_day
          type: string
        - type: 'null'
        default: null
        description: 'Which day of its week a date names. Default: from the header, or else from the day of the week.'
      sheets:
        additionalProperties:
          minLength: 1
          type:
          - string
          - number
        description: 'The sheet or layer to read where a file has several, by the file''s key: `{counts: Weekly}`.'
        propertyNames:
          enum:
          - counts
          - cases
          - regions
          - window
          - adjacency
          - covariates
          - matrix
        type: object
      encoding:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The code page of files that are not Unicode, such as `cp1250` or `big5`.
      decimal:
        anyOf:
        - enum:
          - point
          - comma
          type: string
        - type: 'null'
        default: null
        description: The decimal mark, where a file does not show whether `1.234` is about one or about a thousand.
      date_order:
        anyOf:
        - enum:
          - dmy
          - mdy
          - ymd
          type: string
        - type: 'null'
        default: null
        description: The order of day, month and year in dates such as `01/02/2024`.
      missing_values:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          type: array
        - minLength: 1
          type:
          - string
          - number
        - type:
          - boolean
          - 'null'
        description: 'What marks a missing value, besides `NA` and its like: `["<5", -99]`.'
      map_crs:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The coordinate system of a map that declares none, such as `EPSG:25832`; `m` or `km` for a plain plane.
      unknown_regions:
        default: refuse
        description: What to do with counts, cases, neighbours and weights of a region that `regions` does not have.
        enum:
        - refuse
        - drop
        type: string
      cases:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        description: 'The list of cases, with `x`, `y`, and `date` or `time` (days since `start`); `region` if known. Several

          files are given as a list or a pattern.'
      date_precision:
        anyOf:
        - enum:
          - day
          - week
          - month
          type: string
        - type: 'null'
        default: null
        description: 'How well the dates are known. Tie-breaking spreads a case over that time. Default: from the dates.'
      place_precision_km:
        anyOf:
        - exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: 'The side of the grid, or the width of the towns, to which the places are known. Tie-breaking moves a
          case by

          up to half of it. Default: from the places.'
      stray_places:
        default: drop
        description: 'With `window: hull`, what to do with a few cases that lie very far from all others, as failed geocodes
          do.'
        enum:
        - drop
        - keep
        type: string
      crs:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: 'The coordinate system of `x` and `y`; `m` or `km` for a plain plane. Default: that of the regions, or
          WGS 84

          for columns named longitude and latitude.'
      window:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: 'A map of the area in which cases were observed, or `hull` for a rough one around the cases. Default:
          the union

          of the regions.'
      start:
        anyOf:
        - format: date
          type: string
        - type: 'null'
        default: null
        description: 'The first day of observation. Default: that of the first case.'
      end:
        anyOf:
        - format: date
          type: string
        - type: 'null'
        default: null
        description: 'The last day of observation. Default: that of the last case.'
      outside_period:
        default: refuse
        description: 'What to do with cases before `start` or after `end`. With `sources`, the earlier ones can infect others
          but are

          not modelled themselves, and the later ones are dropped.'
        enum:
        - refuse
        - drop
        - sources
        type: string
      outside_window:
        default: refuse
        description: What to do with cases outside the window.
        enum:
        - refuse
        - drop
        type: string
      incomplete_cases:
        default: refuse
        description: What to do with cases that have no date or no coordinates.
        enum:
        - refuse
        - drop
        type: string
      block_days:
        default: 7.0
        description: The endemic part is constant over blocks of this many days.
        exclusiveMinimum: 0
        type: number
      infectious_until:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: 'A column with the last day on which each case can infect, such as that of culling. Where it is empty,
          only

          `infectious_days` limits a case.'
      types:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: A column whose groups do not infect each other.
      kind:
        const: cases
        description: '`cases`.'
        type: string
      models:
        additionalProperties:
          $ref: '#/$defs/CaseModel'
        description: The models, by name.
        minProperties: 1
        type: object
      infectious_days:
        anyOf:
        - exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: 'How long a case can infect others. Default: to the end.'
      max_distance_km:
        anyOf:
        - exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: 'How far a case can infect others. Default: no limit.'
      tie_breaking:
        anyOf:
        - $ref: '#/$defs/TieBreaking'
        - type: 'null'
        - enum:
          - true
          - false
          - 'yes'
          - 'no'
          - 'on'
          - 'off'
          - none
        default: null
        description: Random shifts that separate cases with the same day or place, or `none`.
      transmission:
        anyOf:
        - $ref: '#/$defs/Transmission'
        - type: 'null'
        - enum:
          - true
          - false
          - 'yes'
          - 'no'
          - 'on'
          - 'off'
          - none
        default: null
        description: Who infected whom, and the reproduction number over time.
      outlook:
        anyOf:
        - $ref: '#/$defs/CaseOutlook'
        - type: 'null'
        - enum:
          - true
          - false
          - 'yes'
          - 'no'
          - 'on'
          - 'off'
          - none
        default: null
        description: The cases to expect after the end of the data.
      simulate:
        anyOf:
        - $ref: '#/$defs/Simulate'
        - type: 'null'
        - enum:
          - true
          - false
          - 'yes'
          - 'no'
          - 'on'
          - 'off'
          - none
        default: null
        description: Simulations from the fits.
      interaction_test:
        anyOf:
        - $ref: '#/$defs/InteractionTest'
        - type: 'null'
        - enum:
          - true
          - false
          - 'yes'
          - 'no'
          - 'on'
          - 'off'
          - none
        default: null
        description: A test for any clustering in space and time.
    required:
    - cases
    - kind
    - models
    title: CaseStudy
    type: object
  Change:
    additionalProperties: false
    description: Factors on the rates of a count model, in some or all places and periods. 0.2 is a fall by 80%.
    properties:
      endemic:
        anyOf:
        - minimum: 0
          type: number
        - type: 'null'
        default: null
        description: The factor on the cases that earlier counts do not explain.
      autoregressive:
        anyOf:
        - minimum: 0
          type: number
        - type: 'null'
        default: null
        description: The factor on the spread within a region.
      neighbourhood:
        anyOf:
        - minimum: 0
          type: number
        - type: 'null'
        default: null
        description: The factor on the spread into a region from others.
      regions:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        - minLength: 1
          type:
          - string
          - number
        - type:
          - boolean
          - 'null'
        - type: 'null'
        default: null
        description: 'The keys or names of the regions in which the rates change. Default: all.'
      strata:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        - minLength: 1
          type:
          - string
          - number
        - type:
          - boolean
          - 'null'
        - type: 'null'
        default: null
        description: 'The strata in which they change. Default: all.'
      start:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: 'The first period of the change, such as `2024-W10` or a date. Default: the first that is simulated.'
      end:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: 'Its last period. Default: the last that is simulated.'
    title: Change
    type: object
  Columns:
    additionalProperties: false
    description: Headers of the counts or cases, where they are not the usual ones. Covariates use them too, if they have
      them.
    properties:
      time:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The dates, weeks or months; for cases also the days since `start`.
      year:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The years, where `time` holds only the number of the week or month.
      day:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The days of the month, where the years and the months have columns of their own.
      region:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        - type:
          - string
          - boolean
          - 'null'
        default: null
        description: The regions' keys or names. For cases, `none` leaves it to the map.
      as_of:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        - type:
          - string
          - boolean
          - 'null'
        default: null
        description: 'For counts with versions: the date on which each was published. `file` takes it from the files'' names,
          and

          `none` turns versions off.'
      time_of_day:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The cases' times of day, where the dates have a column of their own.
      count:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: 'The counts of a long table, or the word for them in the headers of a wide one. `rows` takes each row
          as one

          case.'
      x:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The cases' easting or longitude.
      y:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The cases' northing or latitude.
    title: Columns
    type: object
  CountModel:
    additionalProperties: false
    description: A model for counts. A part that is not named is absent.
    properties:
      endemic:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: Formula of log ν, the cases that earlier counts do not explain.
      autoregressive:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: Formula of log λ, the factor on the region's own earlier counts.
      neighbourhood:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: Formula of log φ, the factor on the weighted earlier counts of other regions.
      zero_inflation:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: Formula of logit π, the probability of an excess zero.
      weights:
        $ref: '#/$defs/Weights'
        description: The weights of the neighbourhood part.
      lags:
        $ref: '#/$defs/Lags'
        description: 'The lags of both epidemic parts. Default: one.'
      random_effects:
        anyOf:
        - enum:
          - none
          - independent
          - correlated
          - car
          type: string
        - additionalProperties:
            enum:
            - none
            - independent
            - correlated
            - car
            type: string
          propertyNames:
            enum:
            - autoregressive
            - neighbourhood
            - endemic
            - zero_inflation
          type: object
        - type:
          - string
          - boolean
          - 'null'
        default: none
        description: 'Random intercepts by region (with strata, by unit), for all parts or by part. The parts marked

          `correlated` are correlated with each other; `car` effects are intrinsically autoregressive on the adjacency.'
      estimator:
        default: penalised
        description: 'For random intercepts. `penalised` is R''s. `marginal` integrates them out, and is recommended: its
          intervals

          cover as they should, and it gives a log-likelihood and an AIC.'
        enum:
        - penalised
        - marginal
        type: string
      family:
        default: negative_binomial
        description: The variance is μ(1 + ψμ), or μ.
        enum:
        - negative_binomial
        - poisson
        type: string
      dispersion_by:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: '`region`, or a column of the regions or strata: one ψ for each of its values. Default: one for all.'
      shrink_dispersion:
        default: false
        description: 'Whether each log ψ is shrunk towards their mean, by an amount that is estimated, so that short and sparse
          series

          stay stable. Without `dispersion_by`, each region has its own ψ, or with strata each unit.'
        type: boolean
      skip_periods:
        anyOf:
        - minimum: 1
          type: integer
        - type: 'null'
        default: null
        description: 'How many first periods are only conditioned on. Set it alike to compare the AIC of models with different
          lags.

          Default: the longest lag.'
      leave_out:
        anyOf:
        - items:
            maxItems: 2
            minItems: 2
            prefixItems:
            - minLength: 1
              type:
              - string
              - number
            - minLength: 1
              type:
              - string
              - number
            type: array
          type: array
        - maxItems: 2
          minItems: 2
          prefixItems:
          - minLength: 1
            type:
            - string
            - number
          - minLength: 1
            type:
            - string
            - number
          type: array
        - type:
          - boolean
          - 'null'
        description: 'Spans whose counts are not fitted but still act as sources, such as past outbreaks. Each is its first
          and last

          period, as in `[[2020-W10, 2021-W26]]`; a date, a month or a year can stand for a period.'
      window:
        anyOf:
        - minimum: 1
          type: integer
        - type: 'null'
        default: null
        description: 'Only so many of the last periods are fitted; in a backtest, the last before each origin. Default: all.'
      starts:
        default: 1
        description: 'From how many different starts a fit must converge; the highest optimum is kept. Rolling refits use
          at least

          three at the head of each batch.'
        le: 5
        minimum: 1
        type: integer
    title: CountModel
    type: object
  CountStudy:
    additionalProperties: false
    description: A study of counts by region.
    properties:
      regions:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: A map in any format that GeoPandas reads; for counts, a plain table will do.
      region_key:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The column of `regions` that identifies a region.
      covariates:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          type: array
        - additionalProperties:
            minLength: 1
            type:
            - string
            - number
          type: object
        - type:
          - string
          - boolean
          - 'null'
        description: 'Tables of further variables by region, by time, or by both. A wide table holds one variable, named as
          its

          file; a mapping such as `{rain: weather.csv}` names it otherwise.'
      period:
        anyOf:
        - exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: 'The length of the season in `season()`, in periods or days. Default: a year.'
      columns:
        $ref: '#/$defs/Columns'
        description: Which column is which, where the headers do not tell.
      where:
        additionalProperties:
          anyOf:
          - items:
              anyOf:
              - minLength: 1
                type:
                - string
                - number
              - const: ''
                type: string
            type: array
          - anyOf:
            - minLength: 1
              type:
              - string
              - number
            - const: ''
              type: string
          - type:
            - boolean
            - 'null'
          minItems: 1
        description: 'The rows to keep, by a value or a list of values in each of some columns: `{pathogen: [A, B], age: all}`.'
        type: object
      rename_regions:
        additionalProperties:
          minLength: 1
          type:
          - string
          - number
        description: 'Other labels for regions: `{Bavaria: Bayern}`. Several that get one label are added up.'
        type: object
      week_dates:
        anyOf:
        - enum:
          - first_day
          - last_day
          type: string
        - type: 'null'
        default: null
        description: 'Which day of its week a date names. Default: from the header, or else from the day of the week.'
      sheets:
        additionalProperties:
          minLength: 1
          type:
          - string
          - number
        description: 'The sheet or layer to read where a file has several, by the file''s key: `{counts: Weekly}`.'
        propertyNames:
          enum:
          - counts
          - cases
          - regions
          - window
          - adjacency
          - covariates
          - matrix
        type: object
      encoding:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The code page of files that are not Unicode, such as `cp1250` or `big5`.
      decimal:
        anyOf:
        - enum:
          - point
          - comma
          type: string
        - type: 'null'
        default: null
        description: The decimal mark, where a file does not show whether `1.234` is about one or about a thousand.
      date_order:
        anyOf:
        - enum:
          - dmy
          - mdy
          - ymd
          type: string
        - type: 'null'
        default: null
        description: The order of day, month and year in dates such as `01/02/2024`.
      missing_values:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          type: array
        - minLength: 1
          type:
          - string
          - number
        - type:
          - boolean
          - 'null'
        description: 'What marks a missing value, besides `NA` and its like: `["<5", -99]`.'
      map_crs:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The coordinate system of a map that declares none, such as `EPSG:25832`; `m` or `km` for a plain plane.
      unknown_regions:
        default: refuse
        description: What to do with counts, cases, neighbours and weights of a region that `regions` does not have.
        enum:
        - refuse
        - drop
        type: string
      counts:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        description: The table of counts, wide or long; or several, as a list or a pattern such as `exports/*.csv`.
      sum_over:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          type: array
        - minLength: 1
          type:
          - string
          - number
        - type:
          - boolean
          - 'null'
        description: 'Columns, such as age groups, over which a region''s rows are added up; `file` adds up the files. A row
          for

          all ages is never added to its parts.'
      repeated_rows:
        default: refuse
        description: What to do with rows of one region and period that nothing tells apart. `once` leaves out exact copies.
        enum:
        - refuse
        - sum
        - once
        type: string
      aggregate:
        anyOf:
        - enum:
          - week
          - month
          type: string
        - type: 'null'
        default: null
        description: 'Adds up days or irregular reports to weeks or months, or weeks to months. The weeks are ISO weeks, unless

          `calendar` is `mmwr`.'
      versions:
        anyOf:
        - enum:
          - totals
          - increments
          type: string
        - type: 'null'
        default: null
        description: 'Whether each version of a count holds all its cases, or only the new reports. Default: all, unless the
          numbers

          speak against it.'
      strata:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: A column, such as age groups, whose levels are modelled apart in each region.
      exclude_regions:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          type: array
        - minLength: 1
          type:
          - string
          - number
        - type:
          - boolean
          - 'null'
        description: Regions to leave out of the counts and the map, such as a national total.
      total_regions:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          type: array
        - minLength: 1
          type:
          - string
          - number
        - type:
          - boolean
          - 'null'
        - type: 'null'
        default: null
        description: 'Regions that stay in the study although they are sums of others, and so enter no total. Default: those
          whose

          counts show it.'
      adjacency:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: 'An edge list or a labelled matrix. Default: from the map.'
      calendar:
        anyOf:
        - enum:
          - daily
          - iso
          - mmwr
          - weeks_52
          - weekly
          - fortnightly
          - monthly
          - quarterly
          type: string
        - type: 'null'
        default: null
        description: 'What the periods are: days; ISO weeks, MMWR weeks or 52 weeks in every year; seven or fourteen days
          from each

          date; months; or quarters. Default: from their labels.'
      start:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: 'The first period to use, as its label (`2001-W01`) or a date in it. With `empty_cells: zero` it may
          lie

          before the table''s first, and `end` after its last.'
      end:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The last period to use, for example to cut off weeks that lay in the future.
      empty_cells:
        anyOf:
        - enum:
          - zero
          - missing
          type: string
        - type: 'null'
        default: null
        description: 'What an empty cell or an absent row means. Default: zero in a SurvStat export, missing beside explicit
          zeros.'
      rates_per:
        anyOf:
        - exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: 'If a long table holds rates: per how many people, such as 100000. They are turned into counts by the

          `population` beside them, or by that of `regions`.'
      cumulative:
        anyOf:
        - type: boolean
        - type: 'null'
        default: null
        description: Whether the table holds running totals, of which the differences are the counts.
      negative_counts:
        default: refuse
        description: 'What to do with a count below zero, or a running total that falls, as corrections cause them. `carry_back`

          takes the correction off the periods before it, and so keeps the total.'
        enum:
        - refuse
        - carry_back
        - zero
        - missing
        type: string
      regions_without_counts:
        default: refuse
        description: What to do with a region of `regions` that the counts do not mention.
        enum:
        - refuse
        - drop
        - zero
        - missing
        type: string
      fill_sources:
        default: none
        description: 'What stands in for a missing count where it is a source of the next period: nothing, so that those terms
          are

          left out; zero; or the region''s last known count, for a few periods. The missing count itself is never modelled.'
        enum:
        - none
        - zero
        - carry_forward
        type: string
      kind:
        const: counts
        description: '`counts`.'
        type: string
      models:
        additionalProperties:
          anyOf:
          - $ref: '#/$defs/CountModel'
          - $ref: '#/$defs/Method'
        description: The models, by name.
        minProperties: 1
        type: object
      ensemble:
        anyOf:
        - $ref: '#/$defs/Ensemble'
        - type: 'null'
        - enum:
          - true
          - false
          - 'yes'
          - 'no'
          - 'on'
          - 'off'
          - none
        default: null
        description: A combination of models.
      one_step:
        anyOf:
        - $ref: '#/$defs/OneStep'
        - type: 'null'
        - enum:
          - true
          - false
          - 'yes'
          - 'no'
          - 'on'
          - 'off'
          - none
        default: null
        description: Rolling forecasts with refits.
      alarms:
        anyOf:
        - $ref: '#/$defs/Alarms'
        - type: 'null'
        - enum:
          - true
          - false
          - 'yes'
          - 'no'
          - 'on'
          - 'off'
          - none
        default: null
        description: Alarms for unusually high counts.
      forecast:
        anyOf:
        - $ref: '#/$defs/Forecast'
        - type: 'null'
        - enum:
          - true
          - false
          - 'yes'
          - 'no'
          - 'on'
          - 'off'
          - none
        default: null
        description: Simulations of held-back periods.
      outlook:
        anyOf:
        - $ref: '#/$defs/Outlook'
        - type: 'null'
        - enum:
          - true
          - false
          - 'yes'
          - 'no'
          - 'on'
          - 'off'
          - none
        default: null
        description: Forecasts beyond the data.
      scenarios:
        anyOf:
        - $ref: '#/$defs/Scenarios'
        - type: 'null'
        - enum:
          - true
          - false
          - 'yes'
          - 'no'
          - 'on'
          - 'off'
          - none
        default: null
        description: The cases that assumed changes would avert.
    required:
    - counts
    - kind
    - models
    title: CountStudy
    type: object
  Ensemble:
    additionalProperties: false
    description: A combination of models, which the forecasts' tables call `ensemble`.
    properties:
      models:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: 'Its members. Default: all.'
      weights:
        anyOf:
        - additionalProperties:
            exclusiveMinimum: 0
            type: number
          type: object
        - type: 'null'
        default: null
        description: A weight for each member. By default each kind of model has the same, and the count models share theirs.
    title: Ensemble
    type: object
  Forecast:
    additionalProperties: false
    description: Simulations of periods that were observed but held back from the fit.
    properties:
      models:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: 'The models that take part, among which `ensemble` counts. Default: all.'
      nowcast:
        default: false
        description: Whether the newest counts are first completed by what earlier versions lacked.
        type: boolean
      even_out:
        default: true
        description: 'Whether gaps in reporting are first evened out: batches, pauses for holidays, and reports that are late.'
        type: boolean
      train_until:
        description: The last period that the models are fitted to, such as `2007-W52`, `1994-02` or a date.
        minLength: 1
        type:
        - string
        - number
      periods:
        description: How many periods after it are simulated.
        minimum: 1
        type: integer
      simulations:
        default: 1000
        description: How many paths are drawn.
        ge: 2
        le: 1000000
        minimum: 1
        type: integer
    required:
    - train_until
    - periods
    title: Forecast
    type: object
  Hub:
    additionalProperties: false
    description: The files for a forecast hub.
    properties:
      path:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: The hub's clone. Its `tasks.json` then decides the columns, dates, horizons, locations and output types.
      target:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: 'Which of its targets the counts are. Default: its only count of cases, or else its only rate.'
      round:
        anyOf:
        - format: date
          type: string
        - type: 'null'
        default: null
        description: 'The round. Default: the one that is due with these data.'
      round_horizon:
        anyOf:
        - ge: -100
          le: 100
          type: integer
        - type: 'null'
        default: null
        description: 'The horizon of the period that holds the round''s own date: 0 in most hubs, and 2 where horizon 1 is
          the week

          before the round. Default: from the hub''s earlier submissions, or else from its config.'
      task_ids:
        additionalProperties:
          minLength: 1
          type:
          - string
          - number
        description: 'What the counts are for, if the hub has further task IDs: `{age_group: 0-130}`.'
        type: object
      team:
        default: epitail
        description: The team's abbreviation, of letters, digits and underscores.
        pattern: ^[A-Za-z0-9_]+$
        type: string
      output_type:
        default: quantile
        description: 'Without `path`: the 23 quantiles, or paths that are joint over regions and horizons.'
        enum:
        - quantile
        - sample
        type: string
      samples:
        default: 100
        description: How many paths, for `sample`; brought within the hub's limits.
        minimum: 1
        type: integer
    title: Hub
    type: object
  InteractionTest:
    additionalProperties: false
    description: A permutation test for any clustering in space and time, by each model that has an epidemic part.
    properties:
      models:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: 'The models that take part, among which `ensemble` counts. Default: all.'
      permutations:
        default: 199
        description: How often the times are shuffled among the places, and the model is fitted again.
        le: 100000
        minimum: 1
        type: integer
    title: InteractionTest
    type: object
  Kernel:
    anyOf:
    - additionalProperties: false
      description: 'The decay of infectivity with distance. `kernel: student` is short for `{form: student}`.'
      properties:
        form:
          default: power_law
          description: The formulas are in docs/case-model.md.
          enum:
          - gaussian
          - power_law
          - lagged_power_law
          - student
          - step
          - exponential
          - spline
          type: string
        knots_km:
          anyOf:
          - items:
              exclusiveMinimum: 0
              type: number
            type: array
          - type: 'null'
          default: null
          description: 'For `step`: the increasing distances at which the height changes; it is zero past the last.'
        peak:
          anyOf:
          - enum:
            - highest
            - widest
            type: string
          - type: 'null'
          default: null
          description: 'Which peak of the likelihood to report if it has several. A peak at a σ below the precision of the
            places

            rests on the tie-breaking; `widest` takes the one at the largest σ instead, and warns if another is higher.

            Default: `widest` for `student`, as in R and the paper; otherwise `highest`.'
        scale_by_type:
          default: false
          description: Whether each type of source has its own σ.
          type: boolean
      title: Kernel
      type: object
    - default: power_law
      description: The formulas are in docs/case-model.md.
      enum:
      - gaussian
      - power_law
      - lagged_power_law
      - student
      - step
      - exponential
      - spline
      type: string
  Lags:
    anyOf:
    - additionalProperties: false
      description: 'Several earlier periods as sources, with weights u_l that sum to 1. `lags: 5` is short for `{max_lag:
        5}`.'
      properties:
        max_lag:
          default: 1
          description: How many earlier periods count.
          le: 100
          minimum: 1
          type: integer
        form:
          default: geometric
          description: u_l ∝ ratio^(l−1); u_l ∝ rate^(l−1) / (l−1)!; a free weight for each lag after the first; or your `weights`.
          enum:
          - geometric
          - poisson
          - unconstrained
          - fixed
          type: string
        weights:
          anyOf:
          - items:
              minimum: 0
              type: number
            maxItems: 100
            minItems: 1
            type: array
          - type: 'null'
          default: null
          description: 'For `fixed`: a known serial interval, as the weight of each lag from the first on; scaled to sum to
            1.'
      title: Lags
      type: object
    - default: geometric
      description: u_l ∝ ratio^(l−1); u_l ∝ rate^(l−1) / (l−1)!; a free weight for each lag after the first; or your `weights`.
      enum:
      - geometric
      - poisson
      - unconstrained
      - fixed
      type: string
    - default: 1
      description: How many earlier periods count.
      le: 100
      minimum: 1
      type: integer
  Method:
    additionalProperties: false
    description: A model of another kind. It has no fit, and takes part only in the stages that forecast.
    properties:
      method:
        description: '`boosted` for boosted quantile regression; `linear` for linear median regression; `baseline` for the
          last count

          with a random walk; or `module:Class` for a forecaster of your own, from the study''s folder or any installed

          module.'
        minLength: 1
        type:
        - string
        - number
      options:
        additionalProperties: true
        description: The arguments with which your class is made.
        type: object
    required:
    - method
    title: Method
    type: object
  OneStep:
    additionalProperties: false
    description: 'Rolling forecasts: each of the last periods is predicted by a refit to the periods before it.'
    properties:
      models:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: 'The models that take part, among which `ensemble` counts. Default: all.'
      nowcast:
        default: false
        description: Whether the newest counts are first completed by what earlier versions lacked.
        type: boolean
      even_out:
        default: true
        description: 'Whether gaps in reporting are first evened out: batches, pauses for holidays, and reports that are late.'
        type: boolean
      periods:
        description: How many of the last periods are predicted.
        minimum: 1
        type: integer
      permutations:
        default: 9999
        description: Of the test for a difference between two models' scores.
        le: 1000000
        minimum: 1
        type: integer
      horizons:
        default: 1
        description: How many periods ahead each refit forecasts. Beyond the first, forecasts are simulated.
        minimum: 1
        type: integer
      simulations:
        default: 1000
        description: For each refit, if `horizons` is above 1.
        ge: 2
        le: 1000000
        minimum: 1
        type: integer
      batch:
        default: 104
        description: Refits in a row that each start from the one before. Batches can run in parallel.
        minimum: 1
        type: integer
    required:
    - periods
    title: OneStep
    type: object
  Outlook:
    additionalProperties: false
    description: Forecasts beyond the end of the data.
    properties:
      models:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: 'The models that take part, among which `ensemble` counts. Default: all.'
      nowcast:
        default: false
        description: Whether the newest counts are first completed by what earlier versions lacked.
        type: boolean
      even_out:
        default: true
        description: 'Whether gaps in reporting are first evened out: batches, pauses for holidays, and reports that are late.'
        type: boolean
      periods:
        default: 4
        description: How many periods ahead.
        le: 40000
        minimum: 1
        type: integer
      simulations:
        default: 1000
        description: How many paths the quantiles are taken from.
        ge: 2
        le: 1000000
        minimum: 1
        type: integer
      parameter_uncertainty:
        default: false
        description: Whether each path has its own draw of the coefficients and random intercepts.
        type: boolean
      threshold:
        anyOf:
        - minimum: 0
          type: number
        - additionalProperties:
            minimum: 0
            type: number
          type: object
        - type: 'null'
        default: null
        description: A count, or one for each of some locations; the tables give the probability of passing it.
      threshold_per_100k:
        anyOf:
        - minimum: 0
          type: number
        - type: 'null'
        default: null
        description: The same, per 100,000 of each location's population.
      target:
        default: inc cases
        description: What the `target` column says.
        minLength: 1
        type:
        - string
        - number
      total_location:
        default: total
        description: What the `location` column says for the sum over all regions.
        minLength: 1
        type:
        - string
        - number
      hub:
        $ref: '#/$defs/Hub'
    title: Outlook
    type: object
  Scenarios:
    additionalProperties: false
    description: The cases that assumed changes would avert. By default, by each model that has the parts which change.
    properties:
      models:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: 'The models that take part, among which `ensemble` counts. Default: all.'
      changes:
        additionalProperties:
          anyOf:
          - items:
              $ref: '#/$defs/Change'
            minItems: 1
            type: array
          - $ref: '#/$defs/Change'
          - type:
            - boolean
            - 'null'
        description: 'By the name of its scenario, a change or a list of changes, as in `{ban: {neighbourhood: 0.2}}`.'
        minProperties: 1
        type: object
      periods:
        default: 12
        description: How many periods are simulated.
        le: 40000
        minimum: 1
        type: integer
      simulations:
        default: 1000
        description: How many paths are drawn, each with and without the changes.
        ge: 2
        le: 1000000
        minimum: 1
        type: integer
      after:
        anyOf:
        - minLength: 1
          type:
          - string
          - number
        - type: 'null'
        default: null
        description: 'The period after which the simulations start. Default: the last. An earlier one asks what might have
          been.'
      parameter_uncertainty:
        default: false
        description: Whether each path has its own draw of the parameters. Without it the intervals show only chance.
        type: boolean
    required:
    - changes
    title: Scenarios
    type: object
  Simulate:
    additionalProperties: false
    description: Epidemics simulated from the case models, as fitted to the first replicate that converged.
    properties:
      models:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: 'The models that take part, among which `ensemble` counts. Default: all.'
      simulations:
        default: 100
        description: How many epidemics are drawn.
        ge: 2
        le: 1000000
        minimum: 1
        type: integer
    title: Simulate
    type: object
  TieBreaking:
    additionalProperties: false
    description: Random shifts that separate cases with the same day or place.
    properties:
      replicates:
        default: 30
        description: How often the shifts are drawn and every model is fitted.
        le: 10000
        minimum: 1
        type: integer
      radius_km:
        anyOf:
        - exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: 'Places move uniformly within this radius. Default: half of `place_precision_km`, or else half the smallest

          distance between distinct places.'
      min_separation_km:
        anyOf:
        - exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: Shifts are drawn again until no two cases are closer than this.
    title: TieBreaking
    type: object
  TimeKernel:
    anyOf:
    - additionalProperties: false
      description: 'The change of infectivity with time. `time_kernel: exponential` is short for `{form: exponential}`.'
      properties:
        form:
          default: constant
          description: '`exponential` is exp(−rate · days).'
          enum:
          - constant
          - exponential
          - step
          type: string
        knots_days:
          anyOf:
          - items:
              exclusiveMinimum: 0
              type: number
            type: array
          - type: 'null'
          default: null
          description: 'For `step`: the increasing days after a case at which the height changes; it is zero past the last.'
      title: TimeKernel
      type: object
    - default: constant
      description: '`exponential` is exp(−rate · days).'
      enum:
      - constant
      - exponential
      - step
      type: string
  Transmission:
    additionalProperties: false
    description: Who infected whom, and the reproduction number over time, pooled over the tie-breaking replicates.
    properties:
      models:
        anyOf:
        - items:
            minLength: 1
            type:
            - string
            - number
          minItems: 1
          type: array
        - type: 'null'
        default: null
        description: 'The models that take part. Default: the one with the least AIC.'
      by:
        anyOf:
        - enum:
          - week
          - month
          - year
          type: string
        - minimum: 1
          type: integer
        - type: 'null'
        default: null
        description: 'The periods that each get a reproduction number: those of the calendar, or so many days. Default: weeks
          for up

          to 30 weeks, months for up to four years, and else years.'
      covered:
        default: 0.995
        description: A case's least likely infectors are left out, as far as its rows still hold this much of its probability.
        exclusiveMinimum: 0
        maximum: 1
        type: number
    title: Transmission
    type: object
  Weights:
    anyOf:
    - additionalProperties: false
      description: 'How strongly one region''s cases count in another. `weights: power_law` is short for `{form: power_law}`.'
      properties:
        form:
          default: first_order
          description: 'Adjacent regions; all other regions; distance^−d; a smooth curve penalised towards that; one weight
            per order of

            neighbourhood; or your own matrix.'
          enum:
          - first_order
          - uniform
          - power_law
          - spline
          - unconstrained
          - matrix
          type: string
        normalise:
          default: true
          description: Whether each source's weights are scaled to sum to 1.
          type: boolean
        max_order:
          anyOf:
          - ge: 2
            type: integer
          - type: 'null'
          default: null
          description: 'The last order with a weight of its own, for `power_law`, `spline` and `unconstrained`. Default: the
            highest.'
        beyond:
          anyOf:
          - enum:
            - pooled
            - zero
            type: string
          - type: 'null'
          default: null
          description: 'Whether higher orders share the weight of `max_order` or have none. Default: `pooled` for `unconstrained`,

            and otherwise `zero`.'
        distance:
          default: order
          description: 'For `power_law` and `spline`: `order` of neighbourhood, `centroid` distance in km, or a file of distances.'
          minLength: 1
          type:
          - string
          - number
        matrix:
          anyOf:
          - minLength: 1
            type:
            - string
            - number
          - type: 'null'
          default: null
          description: 'For `matrix`: a file of weights such as commuters or flights; the row, or the first column, is the
            source.

            A list may have a column of dates, from each of which its weights hold until the next.'
        own_region:
          default: false
          description: 'Whether a region is among its own sources, in place of an autoregressive part. The power law is then

            (distance + 1)^−d, and free weights start with 1 at order 0.'
          type: boolean
        contacts:
          anyOf:
          - minLength: 1
            type:
            - string
            - number
          - type: 'null'
          default: null
          description: 'With `strata`: a file of the contacts between them, whose row is the source; or `none` for no mixing.

            Default: all mix alike.'
        contact_power:
          anyOf:
          - minimum: 0
            type: number
          - const: estimate
            type: string
          - type: 'null'
          default: null
          description: A power of the contact matrix, or `estimate`. 0 is no mixing, and 1 the matrix as it is.
        decay_by:
          anyOf:
          - minLength: 1
            type:
            - string
            - number
          - additionalProperties:
              minLength: 1
              type:
              - string
              - number
            type: object
          - type: 'null'
          default: null
          description: 'Gives each group of sources its own decay: the column of the strata, a covariate by stratum, or the
            strata

            that share one, as in `{05-14: young, 15-24: young}`.'
      title: Weights
      type: object
    - default: first_order
      description: 'Adjacent regions; all other regions; distance^−d; a smooth curve penalised towards that; one weight per
        order of

        neighbourhood; or your own matrix.'
      enum:
      - first_order
      - uniform
      - power_law
      - spline
      - unconstrained
      - matrix
      type: string
additionalProperties: false
description: The top level. Paths are relative to the working directory.
properties:
  studies:
    additionalProperties:
      anyOf:
      - $ref: '#/$defs/CountStudy'
      - $ref: '#/$defs/CaseStudy'
    description: The studies, by name. Each writes to `results/<name>/`.
    minProperties: 1
    type: object
  seed:
    default: 1
    description: Of all tie-breaking, simulations and permutations.
    ge: 0
    type: integer
  paper:
    default: false
    description: Whether to build `results/paper/` too, from the studies `imd` and `influenza`.
    type: boolean
required:
- studies
title: Config
type: object
