suppressMessages({library(sf); library(spdep); library(jsonlite)})
districts <- st_read("examples/districts.geojson", quiet = TRUE)
calls <- st_as_sf(read.csv("examples/callouts.csv"), coords = c("x", "y"), crs = 32633)
holders <- st_intersects(calls, districts)
stopifnot(all(lengths(holders) <= 1))
district <- factor(sapply(holders, function(own) own[1]), seq_len(nrow(districts)))
# By place, and then by month.
counts <- table(substr(calls$date, 1, 7), district)
steps <- nrow(counts)
near <- include.self(dnearneigh(st_coordinates(st_centroid(st_geometry(districts))), 0, 1300))

scores <- function(lag) {
  links <- lapply(seq_along(counts) - 1, function(bin) {
    step <- bin %% steps + 1
    as.integer(sort(outer(max(1, step - lag):step, (near[[bin %/% steps + 1]] - 1) * steps, "+")))
  })
  links <- structure(links, class = "nb", region.id = as.character(seq_along(links)), self.included = TRUE)
  matrix(localG(as.numeric(counts), nb2listw(links, style = "B")), steps)
}
trend <- function(series) {
  unname(cor.test(seq_along(series), round(series, 10), method = "kendall", exact = FALSE, continuity = TRUE)$statistic)
}
sampled <- seq(1, length(counts), by = 23)
with_lag <- function(lag) {
  gi <- scores(lag)
  p <- p.adjust(2 * pnorm(-abs(gi)), "BH")
  list(lag = lag, gi = gi[sampled], trend = apply(gi, 2, trend), hot_steps = colSums(gi > 0 & p <= 0.05))
}
write_json(
  list(peer = paste("spdep", packageVersion("spdep")), counts = as.numeric(counts)[sampled], runs = lapply(c(1, 3), with_lag)),
  "test/peers/emerging.json", digits = 10, auto_unbox = TRUE)
