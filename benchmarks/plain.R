# Times R's surveillance on models without random intercepts, from the tables that plain.py wrote into a folder.
# Usage: Rscript plain.R FOLDER. Prints lines of `result name value`.
suppressMessages(library(surveillance))
folder <- commandArgs(trailingOnly = TRUE)[1]
read <- function(name) unname(as.matrix(read.csv(file.path(folder, name), header = FALSE)))
report <- function(name, value) cat("result", name, format(value, digits = 12), "\n")
seconds <- function(work) median(replicate(3, system.time(work())[["elapsed"]]))
as_sts <- function(name) {
  counts <- read(paste0(name, "_counts.csv"))
  share <- matrix(read(paste0(name, "_share.csv")), nrow(counts), ncol(counts), byrow = TRUE)
  sts(counts, frequency = 52, neighbourhood = read(paste0(name, "_orders.csv")), population = share)
}
seasonal <- addSeason2formula(~1, S = 1, period = 52)

large <- as_sts("large")
control <- list(ar = list(f = seasonal), end = list(f = seasonal, offset = population(large)), family = "NegBin1")
report("large_seconds", seconds(function() fit <<- hhh4(large, control)))
report("large_value", fit$loglikelihood)
last <- nrow(large) - 20
report("simulation_seconds", seconds(function() {
  paths <<- simulate(fit, nsim = 1000, seed = 1, y.start = observed(large)[last, ], subset = last + 1:20)
}))
report("simulation_value", sum(paths) / 1000)

flu <- as_sts("influenza")
control <- list(ar = list(f = seasonal), end = list(f = seasonal, offset = population(flu)), family = "NegBin1",
                ne = list(f = seasonal, weights = W_powerlaw(maxlag = max(neighbourhood(flu)), log = TRUE)))
report("influenza_seconds", system.time(fit <- hhh4(flu, control))[["elapsed"]])
report("influenza_value", fit$loglikelihood)
