suppressMessages({library(sf); library(spdep); library(spatstat.explore); library(jsonlite)})

areas <- st_read("examples/cases.geojson", quiet = TRUE)
areas <- areas[areas$population > 0, ]
cases <- areas$cases
people <- areas$population
local <- function(nb) EBlocal(cases, people, nb, geoda = TRUE)$est
nearest <- knn2nb(knearneigh(st_centroid(st_geometry(areas)), 4))
expected <- people * sum(cases) / sum(people)
p <- pmin(1, 2 * ifelse(cases > expected, ppois(cases - 1, expected, lower.tail = FALSE), ppois(cases, expected)))

counts <- c(0, 0.01, 0.4, 1, 2.5, 30, 4000, 999990, 2e6, 3e9)
tails <- expand.grid(mean = c(0.02, 3, 700, 4e6), dispersion = c(1, 1.01, 4, 300), z = c(-4, -1, 0.5, 6))
tails$count <- with(tails, pmax(0, round(mean + z * sqrt(mean * dispersion))))
tail <- function(q, lower) with(tails, ifelse(dispersion == 1, ppois(q, mean, lower), pnbinom(q, size = mean / (dispersion - 1), mu = mean, lower.tail = lower)))
tails$below <- tail(tails$count, TRUE)
tails$above <- tail(tails$count - 1, FALSE)

incidents <- read.csv("examples/incidents.csv")
weights <- 1 + incidents$report %% 7
pattern <- ppp(incidents$x, incidents$y, range(incidents$x), range(incidents$y), check = FALSE)
# spatstat's bandwidth is the kernel's deviation along one axis, which for the quartic is its radius over the root of 8.
at_points <- density(pattern, 700 / sqrt(8), weights = weights, kernel = "quartic", at = "points", edge = FALSE, leaveoneout = FALSE)

write_json(list(
  peer = paste0("spdep ", packageVersion("spdep"), ", spatstat.explore ", packageVersion("spatstat.explore"), " and R ", getRversion()),
  limits = t(mapply(function(count, size) poisson.test(count, size)$conf.int, cases, people)),
  global = EBest(cases, people)$estmm, queen = local(poly2nb(areas)), nearest = local(nearest),
  p = p, marked = p.adjust(p, "BH") <= 0.05,
  garwood = cbind(counts, qgamma(0.025, counts), qgamma(0.975, counts + 1)), tails = tails,
  density = head(cbind(incidents$x, incidents$y, at_points), 30)
), "test/peers/rates.json", digits = I(11), auto_unbox = TRUE)
