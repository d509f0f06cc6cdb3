suppressMessages({library(sf); library(spdep); library(jsonlite)})
districts <- st_read("examples/districts.geojson", quiet = TRUE)
values <- districts$burglaries
centres <- st_coordinates(st_centroid(st_geometry(districts)))
weighted <- function(nb, decay, style) nb2listw(nb, lapply(nbdists(nb, centres), decay), style = style)
band <- dnearneigh(centres, 0, 1800)
blocks <- as.matrix(dist(centres, "manhattan"))
diag(blocks) <- Inf
queen <- poly2nb(districts)
weights <- list(
  queen = nb2listw(queen), rook = nb2listw(poly2nb(districts, queen = FALSE), style = "B"),
  nearest = nb2listw(knn2nb(knearneigh(centres, 5))), delaunay = nb2listw(tri2nb(centres)),
  band = nb2listw(band, style = "B"), inverse = weighted(band, function(d) 1 / d, "W"),
  squared = weighted(dnearneigh(centres, 0, 1e9), function(d) 1 / d^2, "B"),
  indifference = weighted(dnearneigh(centres, 0, 1e9), function(d) 1 / pmax(1, d - 1800 + 1), "W"),
  manhattan = mat2listw(1 * (t(apply(blocks, 1, rank)) <= 4), style = "W"))
figures <- function(test) unname(c(test$estimate, test$statistic))
local <- localmoran(values, weights$queen, mlvar = FALSE)
write_json(list(
  peer = paste("spdep", packageVersion("spdep")),
  moran = lapply(weights, function(w) figures(moran.test(values, w))),
  general_g = lapply(weights, function(w) figures(suppressWarnings(globalG.test(values, w)))),
  incremental = sapply(1500 + 400 * 0:5, function(d) unname(moran.test(values, nb2listw(dnearneigh(centres, 0, d)))$statistic)),
  gi_star = as.numeric(localG(values, nb2listw(include.self(band), style = "B"))),
  gi_star_fdr = p.adjust(2 * pnorm(-abs(as.numeric(localG(values, nb2listw(include.self(band), style = "B"))))), "BH"),
  local_index = unname(local[, "Ii"]), local_z = unname(localmoran(values, weights$queen, conditional = FALSE)[, "Z.Ii"]),
  lag = lag.listw(weights$queen, values)
), "test/peers/spdep.json", digits = 12, auto_unbox = TRUE)
