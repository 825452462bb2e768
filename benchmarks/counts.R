# Times R's surveillance on the influenza `power_law` model, from the files that epitail reads.
# Usage: Rscript counts.R RESOURCES REFITS. Prints lines of `result name value`.
suppressMessages(library(surveillance))
arguments <- commandArgs(trailingOnly = TRUE)
folder <- file.path(arguments[1], "influenza")
refits <- as.integer(arguments[2])

counts <- as.matrix(read.csv(file.path(folder, "counts.csv"), check.names = FALSE)[, -(1:2)])
keys <- colnames(counts)
pairs <- as.matrix(read.csv(file.path(folder, "adjacency.csv"), colClasses = "character"))
adjacency <- matrix(0, length(keys), length(keys), dimnames = list(keys, keys))
adjacency[rbind(pairs, pairs[, 2:1])] <- 1
lines <- grep('"population":', readLines(file.path(folder, "regions.geojson")), value = TRUE)
people <- setNames(as.numeric(sub('.*"population": ([0-9]+).*', "\\1", lines)), sub('.*"region": "([0-9]+)".*', "\\1", lines))
share <- matrix(people[keys] / sum(people), nrow(counts), length(keys), byrow = TRUE)
orders <- reached <- adjacency
for (order in seq_along(keys)[-1]) {
  reached <- (reached %*% adjacency > 0) & orders == 0 & !diag(length(keys))
  orders[reached] <- order
}
flu <- sts(counts, start = c(2001, 1), frequency = 52, neighbourhood = orders, population = share)

seasonal <- addSeason2formula(~ -1 + ri(type = "iid", corr = "all"), S = 1, period = 52)
control <- list(
  ar = list(f = seasonal),
  ne = list(f = seasonal, weights = W_powerlaw(maxlag = max(orders), normalize = TRUE, log = TRUE)),
  end = list(f = addSeason2formula(~ -1 + ri(type = "iid", corr = "all") + I((t - 208) / 100), S = 3, period = 52),
             offset = share),
  family = "NegBin1"
)
report <- function(name, value) cat("result", name, format(value, digits = 12), "\n")
seconds <- function(work) system.time(work)[["elapsed"]]

report("fit_seconds", seconds(fit <- hhh4(flu, control)))
report("fit_penalised", fit$loglikelihood)
# Every refit starts from a fit one week away, as epitail's do; here the first is next to the full fit.
last <- nrow(counts) - 1
report("refit_seconds", seconds(ahead <- oneStepAhead(fit, tp = c(last - refits + 1, last), type = "rolling",
                                                      which.start = "current", verbose = FALSE)) / refits)
report("refit_mean", sum(ahead$pred))
report("simulation_seconds", seconds(paths <- simulate(fit, nsim = 1000, seed = 1, y.start = counts[364, ],
                                                       subset = 365:384)))
report("simulation_mean", sum(paths) / 1000)
