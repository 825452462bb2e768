# Fits the paper's power-law model with surveillance::twinstim() to the tables that cases.py wrote into a folder.
# Usage: Rscript cases.R FOLDER. Prints lines of `result name value`.
suppressPackageStartupMessages({
  library(sp)
  library(surveillance)
})
folder <- commandArgs(trailingOnly = TRUE)[1]
read <- function(name, ...) read.csv(file.path(folder, paste0(name, ".csv")), ...)

cases <- read("cases", colClasses = c(tile = "character", type = "factor", age_group = "character"))
cases$age_group <- factor(cases$age_group, levels = unique(cases$age_group[order(cases$age_level)]))
cells <- read("cells", colClasses = c(tile = "factor"))
cases$tile <- factor(cases$tile, levels = levels(cells$tile))
corners <- read("window")
rings <- lapply(split(corners, corners$ring), function(ring) Polygon(ring[c("x", "y")], hole = ring$hole[1] == 1))
window <- SpatialPolygons(list(Polygons(rings, "window")))
events <- SpatialPointsDataFrame(cases[c("x", "y")], cases[c("time", "tile", "type", "eps.t", "eps.s", "age_group")])

data <- as.epidataCS(events, cells, window, verbose = FALSE)
fitting <- system.time(
  fit <- twinstim(
    endemic = ~ 1 + I(start / 365 - 3.5) + sin(2 * pi * start / 365) + cos(2 * pi * start / 365) +
      offset(log(population_density)),
    epidemic = ~ 1 + type + age_group,
    siaf = siaf.powerlaw(),
    data = data,
    optim.args = list(par = read("start")$value, control = list(trace = 0)),
    verbose = FALSE
  )
)
cat("result seconds", fitting[["elapsed"]], "\nresult loglik", format(fit$loglik, digits = 12), "\n")
