suppressMessages({library(gstat); library(jsonlite)})
wells <- read.csv("examples/wells.csv")
targets <- data.frame(x = 409500.3 + 911 * (0:11), y = 5760200.7 + (3371 * (0:11)) %% 8000, nitrate = 5 + 7 * (0:11), well = 13 * (0:11))
figures <- function(result) list(prediction = result$var1.pred, standard_error = sqrt(result$var1.var))
flat <- function(formula, model, ...) figures(krige(formula, ~ x + y, wells, targets, model, debug.level = 0, ...))
spherical <- vgm(80, "Sph", 3000, 10)
indicator <- function(threshold, ...) flat(as.formula(sprintf("I(depth > %g) ~ 1", threshold)), vgm(0.2, "Sph", 3000, 0.02), ...)$prediction
left_out <- krige.cv(depth ~ nitrate, ~ x + y, wells, spherical, verbose = FALSE)

holes <- read.csv("examples/boreholes.csv")[1:360, ]
deep <- data.frame(targets[c("x", "y")], elevation = -3.5 - 5 * (0:11))
solid <- function(formula, model, ...) figures(krige(formula, ~ x + y + elevation, holes, deep, model, debug.level = 0, ...))
layered <- vgm(900, "Sph", 4000, 50, anis = c(0, 0, 0, 1, 0.01))
# Each round kriges the candidates again, with the least certain one added to the samples.
candidates <- expand.grid(x = 410100 + 1013 * (0:9), y = 5760100 + 997 * (0:7))
known <- wells[c("x", "y", "depth")]
sites <- list()
for (round in 1:8) {
  variances <- krige(depth ~ 1, ~ x + y, known, candidates, spherical, debug.level = 0)$var1.var
  best <- candidates[which.max(variances), ]
  sites[[round]] <- list(x = best$x, y = best$y, standard_error = sqrt(max(variances)))
  known <- rbind(known, cbind(best, depth = 0))
}
write_json(list(
  peer = paste("gstat", packageVersion("gstat")), targets = targets, deep = deep, sites = sites,
  drift = flat(depth ~ nitrate, spherical),
  two_drifts = flat(depth ~ nitrate + well, spherical),
  local_drift = flat(depth ~ nitrate + well, spherical, nmax = 15),
  plane_and_drift = flat(depth ~ x + y + nitrate, spherical),
  local_plane_and_drift = flat(depth ~ x + y + nitrate, spherical, nmax = 15),
  drift_left_out = list(predicted = left_out$var1.pred, standard_error = sqrt(left_out$var1.var)),
  indicators = lapply(c(20, 30, 32), indicator), local_indicator = indicator(30, nmax = 15),
  solid = solid(chloride ~ 1, layered),
  solid_universal = solid(chloride ~ x + y + elevation, layered),
  solid_nested = solid(chloride ~ 1, vgm(300, "Exp", 500, anis = c(0, 0, 0, 1, 0.002),
    add.to = vgm(900, "Sph", 4000, 50, anis = c(60, 0, 0, 0.4, 0.01))))
), "test/peers/variants.json", digits = 12, auto_unbox = TRUE, na = "null")
