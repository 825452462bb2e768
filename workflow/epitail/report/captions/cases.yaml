# The texts are read as plain text and as reStructuredText, so they have no markup.
cases:
  title: The cases
  text: >-
    A dot's area is proportional to the number of cases of its type at that place. The bars are stacked, and the legend
    gives the totals. Cases before the start are not shown.
aic:
  title: Differences in AIC
  text: >-
    Each model against the one with the least mean AIC: a dot for each tie-breaking replicate in which both converged,
    and a bar at the mean. Models fitted to other cases are left out.
kernels:
  title: Spread with distance
  text: >-
    The rate at which a case infects others at a distance x, with all its epidemic terms but the intercept at zero.
    Bands are 95% intervals at each distance. Both axes are logarithmic, so the tail of a power
    law is straight.
time_kernels:
  title: Infectivity over time
  text: Relative to the moment of the case, with a 95% interval at each time.
intensity:
  title: Fitted intensity over time
  text: >-
    Expected cases per day in the whole window, split into the background (endemic) and what earlier cases add
    (epidemic). Where cases are sparse, a dot pools several blocks of time.
intensity_maps:
  title: Epidemic intensity
  text: The epidemic part, accumulated over the whole period and all types, on one logarithmic colour scale.
residuals:
  title: Time-rescaled residuals
  text: >-
    If a model describes the timing of the cases, their transformed waiting times are uniform, and their distribution
    function stays in the Kolmogorov–Smirnov band. D is its largest distance from the diagonal. The test does not allow
    for the estimation of the parameters, so it errs towards accepting.
reproduction_by_period:
  title: The reproduction number over time
  text: >-
    How many others the cases of each period infected, on average. Above the dashed line at 1, the outbreak grows. The
    last cases are still infectious, so their number is scaled up from what has been seen; late reports make it too low.
    A sudden change shows as a slope over about one infectious period.
links:
  title: Who infected whom
  text: >-
    A line joins each case to its likeliest infector, judged by times and places alone. A case from outside is one that
    the model puts down to its endemic part: an import, another source, or an infector who was never reported.
risk:
  title: Where next
  text: >-
    Simulated from the cases that are still infectious, through all later generations, and with the uncertainty of the
    estimates. It takes transmission to go on as in the fit: it knows of no new measures, and of no immunity.
simulated_counts:
  title: Simulated cases over time
  text: The cumulative number of cases in epidemics simulated from each fit, beside the observed number.
simulated_cases:
  title: Simulated cases in space
  text: The observed cases and the first simulation of each model, with the number of cases in brackets.
