suppressMessages({library(sf); library(spdep); library(spatialreg); library(glmnet); library(jsonlite)})
districts <- st_read("examples/districts.geojson", quiet = TRUE)
queen <- nb2listw(poly2nb(districts))
model <- burglaries ~ income + vacancy
ols <- lm(model, districts)
tests <- lm.LMtests(ols, queen, test = c("LMerr", "LMlag", "RLMerr", "RLMlag", "SARMA"))
lag <- stsls(model, districts, queen, robust = TRUE, HC = "HC0")
order <- c(2, 3, 4, 1)

# MaxEnt's objective with linear and quadratic terms, for the wells above 30 mg/l against the others.
wells <- read.csv("examples/wells.csv")
found <- wells[wells$nitrate > 30, ]
rows <- rbind(found, wells)
presence <- rep(1:0, c(nrow(found), nrow(wells)))
terms <- with(rows, cbind(depth, depth^2, (x - 415000) / 1000, ((x - 415000) / 1000)^2))
m <- nrow(found)
multiplier <- approx(c(0, 10, 17, 30, 100), c(1.3, 0.8, 0.5, 0.25, 0.05), m, rule = 2)$y
penalty <- pmax(multiplier * apply(terms[1:m, ], 2, sd) / sqrt(m), 0.001 * apply(terms, 2, function(t) diff(range(t))))
weight <- ifelse(presence == 1, 1, 100)
glmnet.control(pmin = 1e-12, fdev = 0)
fit <- glmnet(terms, presence, "binomial", weights = weight, standardize = FALSE, penalty.factor = penalty, thresh = 1e-14,
  lambda = 10^seq(4, 0, length = 200) * mean(penalty) * m / sum(weight))
raw <- exp(terms[-(1:m), ] %*% fit$beta[, 200])
raw <- raw / sum(raw)
write_json(list(
  peer = paste("spatialreg", packageVersion("spatialreg"), "and glmnet", packageVersion("glmnet")),
  ols = unname(coef(ols)), tests = unname(sapply(tests, function(test) unname(test$statistic))),
  lag = unname(coef(lag)[order]), lag_errors = unname(sqrt(diag(lag$var))[order]),
  cloglog = as.numeric(1 - exp(-exp(-sum(raw * log(raw))) * raw))
), "test/peers/regression.json", digits = 12, auto_unbox = TRUE)
