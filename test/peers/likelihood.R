# Autoregression by maximum likelihood, from spatialreg, on the sites that regression.R wrote.
suppressMessages({library(sf); library(spdep); library(spatialreg); library(jsonlite)})
sites <- setNames(as.data.frame(fromJSON("test/peers/regression.json")$sites), c("x", "y", "a", "b", "value"))
n <- nrow(sites)
D <- unname(as.matrix(dist(sites[1:2]))) + diag(Inf, n)
five <- 1 * t(apply(D, 1, rank) <= 5)
by_row <- function(W) W / ifelse(rowSums(W) == 0, 1, rowSums(W))
# Values that differ from their neighbours' so much that rho and lambda lie below -1.
set.seed(3)
sites$opposed <- round(c(solve(diag(n) + 1.5 * by_row(five), sites$a + rnorm(n))), 3)

nearest <- list(conceptualization = "k_nearest_neighbors", number_of_neighbors = 5)
band <- function(conceptualization, distance_band) list(conceptualization = conceptualization, distance_band = distance_band)
unstandardized <- list(standardization = "none")
weights <- list(
  nearest = list(nearest, by_row(five)),
  unstandardized = list(c(nearest, unstandardized), five),
  delaunay = list(list(conceptualization = "delaunay_triangulation"), unname(nb2mat(tri2nb(sites[1:2])))),
  islands = list(band("fixed_distance_band", 110), by_row(1 * (D <= 110))),
  inverse = list(c(band("inverse_distance", 250), unstandardized), (D <= 250) / D)
)

fitted <- function(model_type, weights_name, durbin = FALSE, dependent = "value") {
  W <- weights[[weights_name]][[2]]
  listw <- suppressWarnings(mat2listw(W))
  data <- cbind(sites, W_a = c(W %*% sites$a), W_b = c(W %*% sites$b))
  formula <- reformulate(c("a", "b", if (durbin) c("W_a", "W_b")), dependent)
  fit <- suppressWarnings(switch(model_type,
    lag = lagsarlm(formula, data, listw, zero.policy = TRUE, control = list(tol.opt = 1e-12)),
    error = errorsarlm(formula, data, listw, zero.policy = TRUE, control = list(tol.opt = 1e-12)),
    combined = sacsarlm(formula, data, listw, zero.policy = TRUE)
  ))
  k <- length(fit$coefficients)
  spatial <- c(fit$rho, fit$lambda)
  # spatialreg's matrix has the variance first, then rho and lambda, and then the coefficients.
  order <- c(1 + length(spatial) + 1:k, 1 + seq_along(spatial))
  rho <- if (model_type == "error") 0 else fit$rho
  impacts <- t(sapply(2:3, function(j) {
    S <- solve(diag(n) - rho * W, fit$coefficients[j] * diag(n) + if (durbin) fit$coefficients[j + 2] * W else 0)
    c(direct = mean(diag(S)), total = mean(rowSums(S)))
  }))
  ratio <- LR1.Sarlm(fit)
  list(
    inputs = c(list(model_type = model_type, durbin = durbin, dependent_variable = dependent), weights[[weights_name]][[1]]),
    estimate = unname(c(fit$coefficients, spatial)), standard_error = unname(c(fit$rest.se, fit$rho.se, fit$lambda.se)),
    covariance = unname(fit$resvar[order, order]), impacts = as.data.frame(impacts),
    summary = list(log_likelihood = c(logLik(fit)), aic = AIC(fit), sigma_squared = fit$s2, diagnostics = list(
      likelihood_ratio = list(statistic = unname(c(ratio$statistic)), p_value = unname(c(ratio$p.value)))
    )),
    # spatialreg's test has the filtered intercept in place of a constant, which is the same where all rows have one sum.
    breusch_pagan = if (sd(rowSums(W)) < 1e-9) unname(c(bptest.Sarlm(fit)$statistic)) else NA
  )
}
models <- c("lag", "error", "combined")
cases <- c(
  unlist(lapply(names(weights), function(name) lapply(models, fitted, name)), recursive = FALSE),
  lapply(models, fitted, "nearest", durbin = TRUE), lapply(models[1:2], fitted, "nearest", dependent = "opposed")
)

districts <- st_read("examples/districts.geojson", quiet = TRUE)
queen <- nb2listw(poly2nb(districts))
model <- burglaries ~ income + vacancy
durbin <- lagsarlm(model, districts, queen, Durbin = TRUE, control = list(tol.opt = 1e-12))
ols <- lm(model, districts)
lags <- function(v) cbind(lag.listw(queen, v), lag.listw(queen, lag.listw(queen, v)))
first <- lm(lag.listw(queen, burglaries) ~ income + vacancy, districts)
on_districts <- list(
  impacts = lapply(unclass(impacts(durbin, listw = queen))[c("direct", "indirect", "total")], unname),
  ols = unname(coef(summary(ols))), ols_limits = unname(confint(ols)), ols_aic = AIC(ols),
  first_stage_f = anova(first, update(first, . ~ . + lags(income) + lags(vacancy)))$F[2],
  white = unname(stsls(model, districts, queen, robust = TRUE, HC = "HC0")$var[c(2:4, 1), c(2:4, 1)])
)

write_json(list(peer = paste("spatialreg", packageVersion("spatialreg")), opposed = sites$opposed, cases = cases, districts = on_districts),
  "test/peers/likelihood.json", digits = I(10), auto_unbox = TRUE, na = "null")
