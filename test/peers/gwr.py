"""Writes gwr.json: mgwr's fits of generated data. It needs mgwr, from conda-forge or PyPI."""
import json
import warnings

import mgwr
import numpy as np
from mgwr.gwr import GWR, MGWR
from mgwr.sel_bw import Sel_BW
from spglm.family import Binomial, Poisson

warnings.simplefilter("ignore")
random = np.random.default_rng(1)
n = 150
places = random.uniform(0, 100, (n, 2)).round(2)
X = np.column_stack([random.normal(3, 2, n), random.normal(0, 1, n)]).round(3)
X[:, 1] = (X[:, 1] + 0.25 * X[:, 0]).round(3)
people = random.integers(200, 3000, n)
effect = places[:, 0] / 150 * (X[:, 0] - 3) - 0.4 * X[:, 1]
v = (5 + np.sin(places[:, 1] / 20) + 2 * effect + random.normal(0, 0.5, n)).round(3)
cases = random.poisson(people * np.exp(-5.5 + 0.3 * effect))
found = (random.uniform(size=n) < 1 / (1 + np.exp(-effect))).astype(int)
targets = np.column_stack([random.uniform(0, 100, (6, 2)), random.normal(1, 1, (6, 2))]).round(2)


def some(values):
    """Every tenth feature."""
    return np.asarray(values)[::10].squeeze().tolist()


def model(y, bandwidth, **more):
    return GWR(places, y.reshape(-1, 1), X, bandwidth, n_jobs=1, **more)


def described(fit):
    return dict(coefficients=some(fit.params), errors=some(fit.bse), predicted=some(fit.predy), aicc=fit.aicc, trace=fit.tr_S)


def continuous(bandwidth, **more):
    fit = model(v, bandwidth, **more).fit()
    return described(fit) | dict(
        local_r2=some(fit.localR2),
        influence=some(fit.influ),
        standardized=some(fit.std_res),
        condition=some(fit.local_collinearity()[2]),
        alpha=fit.adj_alpha[1],
        r2=fit.R2,
        significant=np.count_nonzero(fit.filter_tvals(), axis=0).tolist(),
        predictions=model(v, bandwidth, **more).predict(targets[:, :2], targets[:, 2:]).predictions.ravel().tolist(),
    )


def multiscale(bandwidths=None):
    given = places, v.reshape(-1, 1), (X - X.mean(0)) / X.std(0)
    selector = Sel_BW(*given, multi=True, n_jobs=1)
    limits = dict(multi_bw_min=bandwidths, multi_bw_max=bandwidths) if bandwidths else dict(multi_bw_min=[20])
    selector.search(tol_multi=1e-10 if bandwidths else 1e-5, **limits)
    fit = MGWR(*given, selector, n_jobs=1).exact_fit()
    scales = np.r_[1, X.std(0)]
    return described(fit) | dict(coefficients=some(fit.params / scales), errors=some(fit.bse / scales), traces=fit.ENP_j.tolist())


exact = dict(tol=1e-10, max_iter=100)
values = dict(
    peer=f"mgwr {mgwr.__version__}",
    rows=np.column_stack([places, X, people, v, cases, found]).tolist(),
    targets=targets.tolist(),
    adaptive=continuous(45),
    fixed=continuous(35, fixed=True),
    count=described(model(cases, 70, family=Poisson(), offset=people.reshape(-1, 1)).fit(**exact)),
    binary=described(model(found, 110, family=Binomial()).fit(**exact)),
    least_aicc=min(model(v, size).fit().aicc for size in range(20, n + 1)),
    multiscale=multiscale([30, 50, 140]),
    multiscale_aicc=multiscale()["aicc"],
)
with open("test/peers/gwr.json", "w") as file:
    json.dump(values, file, separators=(",", ":"))
