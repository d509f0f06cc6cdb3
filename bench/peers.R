# Usage: Rscript peers.R WORKLOAD CSV. Prints the seconds that the peer takes, with the data already in memory, and its answer.
workload <- commandArgs(TRUE)[1]
data <- read.csv(commandArgs(TRUE)[2])
packages <- switch(sub("likelihood-.*", "autoregression", workload), maxent = "glmnet", ripley = "spatstat", autoregression = c("dbscan", "spdep", "spatialreg"), "gstat")
for (package in packages) suppressMessages(library(package, character.only = TRUE))

# Row by row from the top left.
centres <- function(side) expand.grid(x = (1:side - 0.5) * 1e5 / side, y = (side:1 - 0.5) * 1e5 / side)
# gstat's exponential range is a third of the practical one.
given <- function() vgm(1, "Exp", 5000, 0.05)
kriged <- function(side, model, ..., rows = data) {
  cells <- krige(v ~ 1, ~ x + y, rows, centres(side), model, debug.level = 0, ...)[seq(1, side^2, by = 997), ]
  c(cells$var1.pred, sqrt(cells$var1.var))
}

kriging <- function() kriged(1000, given(), nmax = 16)
ebk <- function() kriged(500, fit.variogram(variogram(v ~ 1, ~ x + y, data), given()), nmax = 15)
`kriging-defaults` <- `ebk-defaults` <- ebk
# The answer is the first day's.
`daily-maps` <- function() {
  daily <- function(day) kriged(100, fit.variogram(variogram(v ~ 1, ~ x + y, day), given()), nmax = 15, rows = day)
  lapply(split(data, data$day), daily)[[1]]
}
`external-drift` <- function() {
  krige(v ~ a, ~ x + y, na.omit(data), data[c("x", "y", "a")], given(), nmax = 16, debug.level = 0)$var1.pred[seq(1, nrow(data), by = 997)]
}
# The answer is the first threshold's.
indicator <- function() {
  above <- function(threshold) {
    rows <- transform(data, v = as.numeric(v > threshold))
    model <- fit.variogram(variogram(v ~ 1, ~ x + y, rows), vgm(0.2, "Exp", 5000, 0.02))
    pmin(1, pmax(0, head(kriged(500, model, nmax = 15, rows = rows), 251)))
  }
  lapply(c(-1, 0, 1), above)[[1]]
}
# The elevations are stretched, so that the neighbours are the nearest by their ranges. The answer is the top slice's.
`kriging-3d` <- function() {
  cells <- merge(centres(300), data.frame(level = 500 * (-5 - 10 * 0:9)))
  top <- krige(v ~ 1, ~ x + y + level, transform(data, level = 500 * level), cells, given(), nmax = 16, debug.level = 0)[seq(1, 300^2, by = 997), ]
  c(top$var1.pred, sqrt(top$var1.var))
}
`non-detects` <- function() {
  rows <- transform(data, v = log(as.numeric(sub("<", "", v)) / (1 + startsWith(v, "<"))))
  scores <- matrix(kriged(500, fit.variogram(variogram(v ~ 1, ~ x + y, rows), given()), nmax = 15, rows = rows), ncol = 2)
  pnorm(log(1.5), scores[, 1], scores[, 2], lower.tail = FALSE)
}
# Sequential simulation, which shares each cell's weights among the realisations. A cell holds 5,000,000 m³.
volume <- function() {
  cells <- merge(centres(100), data.frame(level = 500 * (-2.5 - 5 * 0:19)))
  drawn <- krige(v ~ 1, ~ x + y + level, transform(data, level = 500 * level), cells, given(), beta = 0, nmax = 32, nsim = 100, debug.level = 0)
  quantile(5e6 * colSums(drawn[-(1:3)] > 1), c(0.05, 0.5, 0.95), type = 6)
}
`cell-means` <- function() kriged(1000, given(), nmax = 16, block = c(100, 100))
`polygon-means` <- function() {
  corners <- 1e5 / 140 * cbind(cos(c(0:5, 0) * pi / 3), sin(c(0:5, 0) * pi / 3))
  middles <- as.matrix(centres(70))
  hexagon <- function(row) sp::Polygons(list(sp::Polygon(sweep(corners, 2, middles[row, ], "+"), hole = FALSE)), row)
  sp::coordinates(data) <- ~ x + y
  means <- krige(v ~ 1, data, sp::SpatialPolygons(lapply(seq_len(nrow(middles)), hexagon)), given(), nmax = 16, debug.level = 0)
  c(means$var1.pred, sqrt(means$var1.var))
}
both <- function(rows = data, ...) {
  primary <- gstat(NULL, "v", v ~ 1, locations = ~ x + y, data = na.omit(data), ...)
  gstat(primary, "a", a ~ 1, locations = ~ x + y, data = rows[c("x", "y", "a")], ...)
}
cokriged <- function(variables, side) {
  cells <- predict(variables, centres(side), debug.level = 0)[seq(1, side^2, by = 997), ]
  c(cells$v.pred, sqrt(cells$v.var))
}
cokriging <- function() {
  variables <- both()
  variables$model <- list(v = vgm(1, "Exp", 5000, 0.3), a = given(), v.a = vgm(0.9, "Exp", 5000, 0))
  cokriged(variables, 300)
}
# gstat's cross-semivariogram needs both variables in the same rows, so the model is fitted to those, with lags short enough to show the nuggets.
`cokriging-defaults` <- function() {
  # Means from 15 neighbours would cost much accuracy. Ours are for the whole map too.
  variables <- both(nmax = 15, beta = 0)
  cokriged(fit.lmc(variogram(both(na.omit(data)), cutoff = 5000), variables, given(), correct.diagonal = 1.01), 500)
}
densify <- function() {
  cells <- centres(150)
  sapply(1:20, function(round) {
    variances <- krige(v ~ 1, ~ x + y, data, cells, given(), debug.level = 0)$var1.var
    data <<- rbind(data, cbind(cells[which.max(variances), ], v = 0))
    sqrt(max(variances))
  })
}
autoregression <- function() {
  fit <- gstsls(v ~ a + b + c, data, nb2listw(knn2nb(knearneigh(as.matrix(data[c("x", "y")]), 8))))
  fit$coefficients[c(3:5, 1)]
}

# Its fastest determinant for these weights is a Monte Carlo estimate.
by_likelihood <- function(model) function() {
  fit <- model(v ~ a + b + c, data, nb2listw(knn2nb(knearneigh(as.matrix(data[c("x", "y")]), 8))), method = "MC")
  c(fit$coefficients[2:4], fit$rho, fit$lambda)[1:4]
}
`likelihood-lag` <- by_likelihood(lagsarlm)
`likelihood-error` <- by_likelihood(errorsarlm)
`likelihood-combined` <- by_likelihood(sacsarlm)

# The path that maxnet has glmnet follow, on all rows and without each of three groups.
ripley <- function() {
  points <- ppp(data$x, data$y, c(0, 1e5), c(0, 1e5))
  envelope(points, Kest, nsim = 99, r = 500 * 0:20, correction = "isotropic", verbose = FALSE)$obs[-1]
}
maxent <- function() {
  variables <- data[letters[1:8]]
  ramps <- function(x) {
    knots <- seq(min(x), max(x), length.out = 10)
    mapply(function(from, to) pmin(1, pmax(0, (x - from) / (to - from))), c(knots[1:9], rep(knots[1], 8)), c(rep(knots[10], 9), knots[2:9]))
  }
  polynomial <- cbind(model.matrix(~ .^2 - 1, variables), as.matrix(variables)^2)
  terms <- cbind(polynomial, do.call(cbind, lapply(variables, ramps)))
  multiplier <- ifelse(seq_len(ncol(terms)) <= ncol(polynomial), 0.05, 0.5)
  group <- sample(3, nrow(data), replace = TRUE)
  glmnet.control(pmin = 1e-8, fdev = 0)
  for (rows in lapply(3:0, function(held) which(group != held))) {
    found <- data$found[rows]
    penalty <- pmax(0.001, multiplier * apply(terms[rows[found == 1], ], 2, sd) / sqrt(sum(found)))
    weight <- 100 - 99 * found
    path <- mean(penalty) * sum(found) / sum(weight) * exp(seq(log(1e4), 0, length.out = 200))
    fit <- glmnet(terms[rows, ], found, "binomial", weights = weight, penalty.factor = penalty, lambda = path, standardize = FALSE)
  }
  # The last fit has all the rows. Its AUC is the Mann-Whitney statistic.
  ranks <- rank(predict(fit, terms, s = min(path)))
  (mean(ranks[found == 1]) - (sum(found) + 1) / 2) / sum(1 - found)
}

seconds <- system.time(answer <- get(workload)())[["elapsed"]]
cat(sprintf("%.12g", c(seconds, answer)))
