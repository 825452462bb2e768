# The texts are read as plain text and as reStructuredText, so they have no markup.
data:
  title: The counts
  text: >-
    The total of all regions in each period. A map, if the study has one, shows each region's mean over the periods
    whose count is known, on a square-root colour scale.
regions:
  title: Counts by region
  text: The regions are ordered by their number of cases. Colours follow a square-root scale; grey is a missing count.
strata:
  title: Counts by stratum
  text: Each stratum's total over the regions, on its own vertical scale.
fitted:
  title: Fitted counts
  text: >-
    Each model's mean given the earlier counts, summed over the regions and split by origin: the background (endemic),
    the region's own earlier cases (autoregressive), and those of other regions (neighbourhood). Both sums leave out
    what the model does not predict.
fitted_regions:
  title: Fitted counts by region
  text: The parts of the mean in the regions with the most cases. Each panel has its own vertical scale.
fitted_strata:
  title: Fitted counts by stratum
  text: The parts of the mean in each stratum, summed over the regions. Each panel has its own vertical scale.
drift:
  title: Drift
  text: The factor by which a part's rate differed, in all regions alike, from what its other terms give; with a 95% band.
seasons:
  title: Season and epidemic potential
  text: >-
    A season multiplies the rate of its part; the last cycle is shown. A dominant eigenvalue below 1 can be read as
    the epidemic share of the cases. Above 1, an outbreak grows by itself.
weights:
  title: Weights by distance
  text: >-
    How much a case counts in another region, relative to the nearest regions, with 95% intervals. Where higher orders
    are pooled, the last point stands for all of them.
lag_weights:
  title: Lag weights
  text: >-
    The share of each earlier period in the epidemic parts. A whisker spans the weight's values over the 95% interval
    of the lag parameter.
random_effects:
  title: Random intercepts
  text: >-
    How far each region's rate lies above or below what the formulas give, on the log scale. Without a map, the regions
    are ranked and shown with 95% intervals.
reproduction:
  title: Reproduction number
  text: >-
    How many further cases one case of each period causes, as a mean over the regions that is weighted by their cases.
    Endemic cases are left out, and a generation is the model's lags.
flow_shares:
  title: Where the cases came from
  text: >-
    The shares that the model traces to earlier cases in the same region (local), in other regions (imported), or to
    neither (endemic). The numbers of cases are in brackets.
flows:
  title: Flows between regions
  text: >-
    An arrow stands for the cases of its target that the model traces to its source, and is as wide as they are many.
    A region without cases is grey.
scenarios:
  title: Scenarios
  text: >-
    The mean total with and without each assumed change, in 95% bands. Both futures share their random numbers, so
    their difference is more certain than the bands suggest. Dots are observed counts.
one_step:
  title: Forecasts one period ahead
  text: >-
    The regions with the most cases. Each forecast comes from a refit to the periods before it. A gap is a forecast that
    lacks a source, or whose refit did not converge.
pit:
  title: Calibration
  text: >-
    Non-randomised probability integral transform (PIT) of the one-step forecasts. Calibrated forecasts give level bars
    at 1. A U shape means that they are too narrow, a hump too wide, and a slope that they are biased.
horizon_scores:
  title: Scores by horizon
  text: >-
    The mean weighted interval score, and how often the intervals held the count. Intervals include their ends, so with
    small counts they cover more than their level (dashed).
alarms:
  title: Alarms
  text: >-
    The counts of the watched periods. A triangle marks one that raised an alarm. Regions with
    more alarms come first; grey is a missing count.
forecast:
  title: Held-back periods over time
  text: The models saw none of these periods. Simulated and observed cases are summed over the regions with a count.
forecast_sizes:
  title: Total of the held-back periods
  text: >-
    Boxes span the middle half of the simulated totals, with a line at the median and a star at the mean. Whiskers reach
    the last total within 1.5 box lengths.
forecast_maps:
  title: Held-back periods by region
  text: Observed and mean simulated cases over all held-back periods, on one square-root colour scale.
forecast_regions:
  title: Simulated against observed
  text: A dot for each region, on square-root scales. On the dashed line, the mean of the simulations is what was observed.
outlook:
  title: Outlook for all regions together
  text: >-
    The median and central intervals of simulated paths beyond the data. A past total is shown only if all its counts
    are known.
outlook_regions:
  title: Outlook by region
  text: The regions with the highest forecasts. Each panel has its own vertical scale.
outlook_strata:
  title: Outlook by stratum
  text: The median and intervals of each stratum's total over the regions. Dots are observed counts.
outlook_total:
  title: The coming periods
  text: The median and intervals of the total of all regions. Dots are observed counts.
rise:
  title: Where a rise is likely
  text: >-
    The share of the simulated paths whose count at the end of the outlook is above the last that was observed. A region
    is grey if that count is missing.
