suppressMessages({library(sf); library(spdep); library(spatialreg); library(sandwich); library(tseries); library(jsonlite)})
lagrange <- function(ols, listw) lm.LMtests(ols, listw, test = c("LMerr", "LMlag", "RLMerr", "RLMlag", "SARMA"))

districts <- st_read("examples/districts.geojson", quiet = TRUE)
queen <- nb2listw(poly2nb(districts))
model <- burglaries ~ income + vacancy
ols <- lm(model, districts)
lag <- stsls(model, districts, queen, robust = TRUE, HC = "HC0")
rho_last <- c(2, 3, 4, 1)
on_districts <- list(
  ols = unname(coef(ols)), tests = unname(sapply(lagrange(ols, queen), function(test) unname(test$statistic))),
  lag = unname(coef(lag)[rho_last]), lag_errors = unname(sqrt(diag(lag$var))[rho_last]),
  impacts = lapply(unclass(impacts(lag, listw = queen))[c("direct", "indirect", "total")], unname)
)

# Sites with heteroskedastic noise. Nearest neighbours make W asymmetric, so a missing transpose shows.
set.seed(12)
n <- 72
sites <- data.frame(x = 500000 + round(runif(n, 0, 1000), 1), y = 5760000 + round(runif(n, 0, 1000), 1),
  a = round(rnorm(n), 3), b = round(runif(n, 0, 5), 3))
distances <- function(points, method = "euclidean") unname(as.matrix(dist(points, method))) + diag(Inf, n)
nearest <- function(d, k) 1 * t(apply(d, 1, rank) <= k)
by_row <- function(W) W / ifelse(rowSums(W) == 0, 1, rowSums(W))
D <- distances(sites[1:2])
five <- nearest(D, 5)
feedback <- function(W, rho) solve(diag(n) - rho * W)
noise <- feedback(by_row(five), 0.7) %*% ((0.6 + abs(sites$a) / 2) * rnorm(n))
sites$value <- round(c(feedback(by_row(five), 0.4) %*% (1 + 2 * sites$a - sites$b + noise)), 3)
y <- sites$value

# The rest is dense algebra, written from the papers.
trace <- function(M) sum(diag(M))
chi_squared <- function(statistic, degrees = 1) list(statistic = c(statistic), p_value = pchisq(c(statistic), degrees, lower.tail = FALSE))
of_test <- function(test) list(statistic = unname(c(test$statistic)), p_value = unname(c(test$p.value)))
two_stage <- function(y, Z, H) {
  projected <- qr.fitted(qr(H), Z)
  bread <- solve(crossprod(projected))
  estimates <- c(bread %*% crossprod(projected, y))
  list(estimates = estimates, residuals = c(y - Z %*% estimates), projected = projected, bread = bread)
}
sandwiched <- function(fit, middle) fit$bread %*% t(fit$projected) %*% middle %*% fit$projected %*% fit$bread

# Kelejian and Prucha (2007): a triangular kernel that ends at the neighbour whose rank is the cube root of n.
kernel <- pmax(1 - D / apply(D, 1, function(d) sort(d)[ceiling(n^(1 / 3))]), 0) + diag(n)

# Arraiz et al. (2010), without their step 1c.
moments_fit <- function(W, Z, H, is_endogenous, bound) {
  A <- list(crossprod(W) - diag(diag(crossprod(W))), W)
  S <- lapply(A, function(a) a + t(a))
  filter <- function(lambda, v) v - lambda * W %*% v
  moments <- function(lambda, u) sapply(A, function(a) t(filter(lambda, u)) %*% a %*% filter(lambda, u)) / n
  slope <- function(lambda, u) sapply(S, function(s) -t(W %*% u) %*% s %*% filter(lambda, u)) / n
  best <- function(u, weighting) optimize(function(l) c(moments(l, u) %*% weighting %*% moments(l, u)), c(-bound, bound), tol = 1e-12)$minimum
  filtered_fit <- function(lambda) two_stage(filter(lambda, y), filter(lambda, Z), if (is_endogenous) H else filter(lambda, Z))
  psi <- function(lambda, u) {
    e <- c(filter(lambda, u))
    sigma <- diag(e^2)
    fit <- filtered_fit(lambda)
    a <- lapply(S, function(s) -is_endogenous * fit$projected %*% fit$bread %*% t(filter(lambda, Z)) %*% s %*% e)
    outer(1:2, 1:2, Vectorize(function(r, s) trace(S[[r]] %*% sigma %*% S[[s]] %*% sigma) / (2 * n) + t(a[[r]]) %*% sigma %*% a[[s]] / n))
  }
  first <- best(two_stage(y, Z, H)$residuals, diag(2))
  estimates <- filtered_fit(first)$estimates
  u <- c(y - Z %*% estimates)
  lambda <- best(u, solve(psi(first, u)))
  e <- c(filter(lambda, u))
  J <- slope(lambda, u)
  covariance <- sandwiched(filtered_fit(lambda), diag(e^2))
  list(estimates = c(estimates, lambda), residuals = u, innovations = e, covariance = covariance,
    variances = c(diag(covariance), 1 / (n * J %*% solve(psi(lambda, u)) %*% J)))
}

autoregression <- function(model_type, standard_errors = "white", durbin = FALSE, standardization = "row") {
  W <- if (standardization == "row") by_row(five) else five
  listw <- mat2listw(W, style = if (standardization == "row") "W" else "B")
  own <- cbind(sites$a, sites$b)
  X <- cbind(1, own, if (durbin) W %*% own)
  has_lag <- model_type %in% c("lag", "combined")
  has_error <- model_type %in% c("error", "combined")
  Z <- cbind(X, if (has_lag) W %*% y)
  H <- if (has_lag) cbind(X, W %*% X[, -1], W %*% W %*% X[, -1]) else X
  ols <- lm(y ~ X[, -1])
  if (has_error) fit <- moments_fit(W, Z, H, has_lag, 0.99 / max(Mod(eigen(W)$values))) else {
    fit <- two_stage(y, Z, H)
    fit$innovations <- fit$residuals
    fit$covariance <- sandwiched(fit, tcrossprod(fit$residuals) * if (standard_errors == "hac") kernel else diag(n))
    fit$variances <- diag(fit$covariance)
    if (!has_lag && standard_errors == "white") stopifnot(all.equal(fit$variances, unname(diag(vcovHC(ols, "HC0")))))
  }
  e <- fit$innovations
  index <- n / sum(W) * sum(e * W %*% e) / sum(e^2)
  diagnostics <- setNames(lapply(suppressWarnings(lagrange(ols, listw)), of_test), c("lm_error", "lm_lag", "robust_lm_error", "robust_lm_lag", "lm_combined"))
  diagnostics$jarque_bera <- of_test(jarque.bera.test(e))
  if (model_type == "lag") {
    g <- t(e) %*% W %*% Z
    phi <- (trace(crossprod(W) + W %*% W) + 4 * g %*% fit$bread %*% t(g) / mean(e^2)) / (n * (sum(W) / n)^2)
    diagnostics$anselin_kelejian <- chi_squared(n * index^2 / phi)
  }
  beta <- fit$estimates[seq_len(ncol(X))]
  multiplier <- feedback(W, if (has_lag) fit$estimates[ncol(Z)] else 0)
  reduced <- c(multiplier %*% X %*% beta)
  # Impacts straight from their matrix, with the delta method on numerical derivatives.
  effects <- function(p, k, is_full) {
    S <- feedback(W, if (has_lag) p[ncol(Z)] else 0) %*% (p[k] * diag(n) + if (durbin) p[k + 2] * W else 0)
    direct <- if (is_full) mean(diag(S)) else p[k]
    c(direct = direct, indirect = mean(rowSums(S)) - direct, total = mean(rowSums(S)))
  }
  impacts_of <- function(is_full) cbind(name = c("a", "b"), as.data.frame(t(sapply(2:3, function(k) {
    p <- fit$estimates[seq_len(ncol(Z))]
    gradient <- sapply(seq_along(p), function(j) (effects(replace(p, j, p[j] + 1e-6), k, is_full) - effects(replace(p, j, p[j] - 1e-6), k, is_full)) / 2e-6)
    estimate <- effects(p, k, is_full)
    error <- sqrt(diag(gradient %*% fit$covariance %*% t(gradient)))
    c(estimate, setNames(error, paste0(names(estimate), "_standard_error")), setNames(ifelse(error > 1e-8, 2 * pnorm(-abs(estimate / error)), NA), paste0(names(estimate), "_p_value")))
  }))))
  z <- fit$estimates / sqrt(fit$variances)
  fields <- data.frame(PREDICTED = y - fit$residuals, RESIDUAL = fit$residuals, LAG_RESID = c(W %*% fit$residuals))
  if (has_lag) fields$SP_PRED <- reduced
  if (has_error) fields$FILT_RESID <- e
  list(
    inputs = list(model_type = model_type, standard_errors = standard_errors, durbin = durbin, standardization = standardization),
    coefficients = list(estimate = fit$estimates, standard_error = sqrt(fit$variances), z_score = z, p_value = 2 * pnorm(-abs(z))),
    impacts = impacts_of(FALSE), full_impacts = impacts_of(TRUE),
    summary = list(
      rho = if (has_lag) fit$estimates[ncol(Z)], lambda = if (has_error) tail(fit$estimates, 1),
      pseudo_r_squared = cor(y, y - fit$residuals)^2, spatial_pseudo_r_squared = if (has_lag) cor(y, reduced)^2,
      residual_morans_index = index, diagnostics = diagnostics
    ),
    first_features = fields[1:2, ]
  )
}

# The lag model's rho, from spatialreg, under each kind of weights.
under <- function(W, is_standardized = TRUE) {
  listw <- suppressWarnings(mat2listw(if (is_standardized) by_row(W) else W))
  listw$style <- "W" # Keeps stsls from adding the intercept's lag to the instruments.
  list(rho = unname(coef(stsls(value ~ a + b, sites, listw, zero.policy = TRUE))[1]), connectivity = mean(W != 0))
}
default_band <- 1.0001 * max(apply(D, 1, min))
u <- ifelse(five == 1, D, 0) / apply(ifelse(five == 1, D, 0), 1, max) / (1 + 1e-7)
lattice <- function(type) unname(nb2mat(cell2nb(8, 9, type), style = "B"))
weights <- list(
  delaunay = under(unname(nb2mat(tri2nb(sites[1:2]), style = "B"))),
  five_nearest = under(five), eight_nearest = under(nearest(D, 8)), unstandardized = under(five, FALSE),
  manhattan = under(nearest(distances(sites[1:2], "manhattan"), 5)),
  default_band = c(under(1 * (D <= default_band)), distance_band = default_band), band = under(1 * (D <= 250)),
  narrow_band = under(1 * (D <= 110)), inverse = under((D <= 250) / D), inverse_squared = under((D <= 250) / D^2),
  bisquare = under(five * (1 - u^2)^2), gaussian = under(five * exp(-u^2 / 2)), triangular = under(five * (1 - u)),
  quadratic = under(five * (1 - u^2)), bandwidth = under(five * exp(-(D / 80)^2 / 2)),
  indifference = under(ifelse(D <= 100, 1, 1 / (D - 99)) * pmax(1 - D / 250, 0)),
  rook = under(lattice("rook")), queen = under(lattice("queen")), reversed = under(five[n:1, n:1])
)

write_json(list(
  peer = paste0("spatialreg ", packageVersion("spatialreg"), ", spdep ", packageVersion("spdep"), ", tseries ", packageVersion("tseries"), " and dense algebra in R"),
  districts = on_districts, sites = unname(as.matrix(sites)), weights = weights,
  models = list(
    autoregression("ols"), autoregression("ols", "hac"), autoregression("lag"), autoregression("lag", "hac"),
    autoregression("error"), autoregression("combined"), autoregression("lag", durbin = TRUE), autoregression("error", durbin = TRUE),
    autoregression("combined", standardization = "none"), autoregression("lag", durbin = TRUE, standardization = "none")
  )
), "test/peers/regression.json", digits = I(11), auto_unbox = TRUE, null = "null", na = "null")
