suppressMessages({library(spatstat.explore); library(spatstat.geom); library(spatstat.random); library(jsonlite)})

set.seed(11)
ring <- function(x, y) list(x = round(x, 2), y = round(y, 2))
turn <- seq(0, 2 * pi, length = 301)[-301]
radius <- 400 + 90 * sin(5 * turn) + runif(300, -25, 25)
rings <- list(
  ring(500 + radius * cos(turn), 500 + radius * sin(turn)),
  ring(c(400, 380, 600, 620), c(400, 560, 600, 450)),
  ring(c(1020, 1200, 1100), c(300, 350, 700)))
window <- owin(poly = rings)
drawn <- superimpose(runifpoint(150, window), rThomas(2e-5, 20, 8, win = window))
pattern <- ppp(round(drawn$x, 3), round(drawn$y, 3), window)
isotropic <- function(points, r) Kest(points, r = c(0, r), correction = "isotropic")$iso[-1]
hull <- ppp(pattern$x, pattern$y, ripras(pattern$x, pattern$y))

write_json(list(
  peer = paste("spatstat.explore", packageVersion("spatstat.explore")),
  rings = lapply(rings, function(r) cbind(r$x, r$y)), points = cbind(pattern$x, pattern$y),
  k = isotropic(pattern, 30 * 1:12), area = area(window),
  k_in_hull = isotropic(hull, 30 * 1:12), hull_area = area(Window(hull))
), "test/peers/ripley.json", digits = I(12), auto_unbox = TRUE)
