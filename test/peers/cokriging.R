suppressMessages({library(gstat); library(jsonlite)})
wells <- read.csv("examples/wells.csv")
wells$wave <- round(wells$nitrate / 1000 + sin(wells$well) / 100, 6)
targets <- rbind(data.frame(x = 409500.3 + 911 * (0:11), y = 5760200.7 + (3371 * (0:11)) %% 8000), wells[c(50, 90, 150), c("x", "y")])
wells$level <- -(wells$well %% 7)
deep <- cbind(targets, level = -0.4 * (0:14))
# The first 60 wells have nitrate. Each other variable has the wells of `rows`.
cokriger <- function(rows, models, locations = ~ x + y) {
  fields <- c("nitrate", "depth", "wave")[seq_len(1 + length(rows))]
  rows <- c(list(1:60), rows)
  g <- NULL
  for (i in seq_along(fields)) g <- gstat(g, fields[i], as.formula(paste(fields[i], "~ 1")), locations = locations, data = wells[rows[[i]], ], model = models(i, i))
  for (i in seq_along(fields)) for (j in seq_len(i - 1)) g <- gstat(g, fields[c(j, i)], model = models(i, j))
  g
}
figures <- function(g, at = targets) with(predict(g, at, debug.level = 0), list(prediction = nitrate.pred, standard_error = sqrt(pmax(0, nitrate.var))))
nugget <- rbind(c(30, -6, 0.02), c(-6, 10, -0.004), c(0.02, -0.004, 8e-5))
sill <- rbind(c(300, -90, 0.25), c(-90, 80, -0.08), c(0.25, -0.08, 3e-4))
spherical <- function(i, j) vgm(sill[i, j], "Sph", 3000, nugget[i, j])
nested <- function(i, j) vgm(nugget[i, j] * 2, "Exp", 300, add.to = vgm(sill[i, j], "Sph", 4000, nugget[i, j], anis = c(60, 0.4)))
layered <- function(i, j) vgm(sill[i, j], "Sph", 3000, nugget[i, j], anis = c(0, 0, 0, 1, 8 / 3000))
partly <- cokriger(list(31:160), spherical)
left_out <- gstat.cv(partly, remove.all = FALSE, verbose = FALSE, debug.level = 0)
lags <- variogram(cokriger(list(1:60), spherical))
write_json(list(
  peer = paste("gstat", packageVersion("gstat")), targets = data.frame(targets, row.names = NULL), nugget = nugget, sill = sill,
  same = figures(cokriger(list(1:60), spherical)), partly = figures(partly), apart = figures(cokriger(list(61:160), spherical)),
  three = figures(cokriger(list(31:160, 1:100), spherical)), nested = figures(cokriger(list(31:160), nested)),
  deep = figures(cokriger(list(31:160), layered, ~ x + y + level), deep),
  left_out = list(predicted = left_out[[1]], standard_error = sqrt(left_out[[2]])),
  cross = as.list(lags[lags$id == "nitrate.depth", c("dist", "gamma")])
), "test/peers/cokriging.json", digits = 12, auto_unbox = TRUE)
