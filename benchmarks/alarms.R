# Runs farringtonFlexible of R's surveillance on the counts that alarms.py wrote into a folder.
# Usage: Rscript alarms.R FOLDER WATCHED. Writes the p-value of each of the last WATCHED weeks, by region.
suppressMessages(library(surveillance))
arguments <- commandArgs(trailingOnly = TRUE)
counts <- unname(as.matrix(read.csv(file.path(arguments[1], "counts.csv"), header = FALSE)))
watched <- tail(seq_len(nrow(counts)), as.integer(arguments[2]))

# The settings that Noufaily et al. (2013) recommend, but without a least number of cases for an alarm.
control <- list(range = watched, b = 4, w = 3, noPeriods = 10, pastWeeksNotIncluded = 26, weightsThreshold = 2.58,
                pThresholdTrend = 1, thresholdMethod = "nbPlugin", alpha = 0.01, limit54 = c(0, 4))
p_values <- apply(counts, 2, function(series) {
  suppressWarnings(farringtonFlexible(sts(series, frequency = 52), control))@control$pvalue
})
write.table(p_values, file.path(arguments[1], "p_values.csv"), sep = ",", row.names = FALSE, col.names = FALSE, na = "nan")
