suppressMessages({library(gstat); library(jsonlite)})
# The tests make the same samples, on a square of 1,000.
scattered <- function(count) {
  i <- seq_len(count)
  at <- function(prime) (i * i * prime) %% 100003 / 100.003
  rows <- data.frame(x = at(7919), y = at(15485), level = -at(32452) / 10)
  rows$a <- sin(rows$x / 90) * cos(rows$y / 140)
  rows$v <- exp(sin(rows$x / 150 + rows$y / 260) + 0.5 * rows$a + at(49979) / 2000)
  rows
}
few <- scattered(120)

# Each block is some boxes, less any holes, as even points. The tests have the same boxes.
box <- function(west, south, east, north, step)
  expand.grid(x = seq(west + step / 2, east, step), y = seq(south + step / 2, north, step))
points <- list(
  cell = box(400, 500, 500, 600, 2.5),
  holed = subset(box(100, 100, 500, 400, 6.25), !(x > 150 & x < 450 & y > 150 & y < 350)),
  parts = rbind(box(50, 800, 110, 860, 2.5), box(850, 100, 950, 150, 2.5)),
  sliver = data.frame(x = seq(100.4, 900, 0.8), y = seq(200.25, 700, 0.5)),
  tiny = box(333, 777, 334, 778, 0.05),
  outside = box(1100, 300, 1400, 600, 10),
  whole = box(0, 0, 1000, 1000, 1000 / 64))
means <- function(formula, model, rows = few, blocks = points, ...) {
  results <- do.call(rbind, lapply(blocks, function(block) {
    centre <- data.frame(as.list(colMeans(block)))
    places <- as.formula(paste("~", paste(names(block), collapse = "+")))
    offsets <- setNames(sweep(block, 2, colMeans(block)), c("x", "y", "z")[seq_along(block)])
    krige(formula, places, rows, cbind(centre, a = 0.3), model, block = offsets, debug.level = 0, ...)
  }))
  list(prediction = results$var1.pred, standard_error = sqrt(results$var1.var))
}
spherical <- vgm(0.8, "Sph", 400, 0.1)

# The mean of a lognormal field, from the nodes' conditional covariances under simple kriging. Each node's nugget averages out.
lognormal <- function(block) {
  set.seed(1)
  block <- block[unique(round(seq(1, nrow(block), length.out = 1100))), ]
  between <- function(a, b) 0.8 * exp(-sqrt(outer(a$x, b$x, "-")^2 + outer(a$y, b$y, "-")^2) / 100)
  weights <- solve(between(few, few) + diag(0.1, nrow(few)), between(few, block))
  errors <- between(block, block) - between(block, few) %*% weights
  centres <- drop(0.3 + crossprod(weights, log(few$v) - 0.3) + 0.05)
  each <- exp(centres + diag(errors) / 2)
  draws <- colMeans(exp(centres + crossprod(chol(errors), matrix(rnorm(nrow(block) * 4000), nrow(block)))))
  c(prediction = mean(each), standard_error = sqrt(mean(outer(each, each) * expm1(errors))), low = quantile(draws, 0.05)[[1]], high = quantile(draws, 0.95)[[1]])
}
coarse <- list(cell = box(400, 500, 500, 600, 5), outside = box(1100, 300, 1400, 600, 12), whole = box(0, 0, 1000, 1000, 1000 / 33))

write_json(list(
  peer = paste("gstat", packageVersion("gstat")),
  ordinary = means(v ~ 1, spherical),
  no_nugget = means(v ~ 1, vgm(1, "Exp", 100)),
  smooth = means(v ~ 1, vgm(1, "Gau", 300 / sqrt(3), 0.01)),
  anisotropic = means(v ~ 1, vgm(0.8, "Sph", 600, 0.05, anis = c(60, 0.3))),
  simple = means(v ~ 1, spherical, beta = 1.5),
  universal = means(v ~ x + y, spherical),
  drift = means(v ~ a, spherical),
  search = means(v ~ 1, spherical, blocks = points[c("cell", "tiny")], nmax = 12),
  many = means(v ~ 1, spherical, scattered(1500)),
  solid = means(v ~ 1, vgm(0.8, "Sph", 400, 0.1, anis = c(0, 0, 0, 1, 0.1)), blocks = list(
    merge(box(400, 500, 500, 600, 100 / 14), data.frame(level = seq(-59.25, -45, 1.5))),
    merge(box(400, 500, 500, 600, 100 / 14), data.frame(level = seq(-74.25, -30, 1.5)[c(FALSE, TRUE, FALSE)])))),
  lognormal = as.data.frame(do.call(rbind, lapply(unname(coarse), lognormal)))
), "test/peers/blocks.json", digits = 6, auto_unbox = TRUE)
