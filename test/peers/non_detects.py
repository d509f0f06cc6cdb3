# The exact posterior under limits: the non-detects' scores are drawn given the measurements, and draws that break a
# limit are rejected. Each draw that is left gives a normal at each target.
import json

import numpy as np
import scipy
from scipy import stats
from scipy.spatial.distance import cdist

samples = [
    (10, 12, "<0.5"), (22, 8, "<0.5"), (16, 27, "<1"), (41, 30, 1.4), (70, 15, 0.7), (88, 40, 2.9),
    (75, 72, ">4"), (60, 85, 3.1), (30, 66, "<1"), (8, 80, 0.35), (50, 52, 1.9), (92, 88, ">4"),
]
targets = [(15, 15), (30, 20), (25, 50), (55, 20), (82, 80), (65, 62), (3, 3), (120, 50), (10, 12), (75, 72)]
model = {"model": "exponential", "nugget": 0.1, "partial_sill": 0.9, "range": 90}
mean, threshold = 0.1, 0.45

places = np.array([row[:2] for row in samples] + targets, float)
distances = cdist(places, places)
cells = [str(row[2]) for row in samples]
scores = np.log([float(cell.lstrip("<>")) for cell in cells]) - mean
sides = np.array([{"<": -1, ">": 1}.get(cell[0], 0) for cell in cells])
known, limited = np.flatnonzero(sides == 0), np.flatnonzero(sides)
data, wanted = np.arange(len(samples)), len(samples) + np.arange(len(targets))


def posterior(mean_variance):
    covariance = mean_variance + model["partial_sill"] * np.exp(-3 * distances / model["range"]) + model["nugget"] * (distances == 0)

    def kriging(at, given):
        weights = np.linalg.solve(covariance[np.ix_(given, given)], covariance[np.ix_(given, at)])
        return weights, covariance[np.ix_(at, at)] - covariance[np.ix_(at, given)] @ weights

    weights, rest = kriging(limited, known)
    draws = stats.multivariate_normal(scores[known] @ weights, rest).rvs(8_000_000, random_state=1)
    draws = draws[(sides[limited] * (draws - scores[limited]) > 0).all(axis=1)]
    complete = np.tile(scores, (len(draws), 1))
    complete[:, limited] = draws
    weights, rest = kriging(wanted, data)
    centres, variances = mean + complete @ weights, np.maximum(np.diag(rest), 1e-12)
    first, second = (np.exp(k * centres + k * k * variances / 2).mean(axis=0) for k in (1, 2))
    return {
        "draws": len(draws),
        "prediction": first.tolist(),
        "standard_error": np.sqrt(second - first**2).tolist(),
        "probability": stats.norm.sf(np.log(threshold), centres, np.sqrt(variances)).mean(axis=0).tolist(),
    }


values = {
    "peer": f"scipy {scipy.__version__}",
    **{"samples": samples, "targets": targets, "semivariogram": model, "mean": mean, "threshold": threshold},
    "simple": posterior(0),
    # Ordinary kriging is the limit of a mean with a wide prior.
    "ordinary": posterior(1e4),
}
with open("test/peers/non_detects.json", "w") as file:
    json.dump(values, file)
