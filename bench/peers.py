"""Usage: peers.py WORKLOAD FILE. Prints the seconds that our own scripts on numpy, scipy, pandas and GDAL take, and their answer.

The data is already in memory, except in the workloads that go from file to file.
"""
import sys
import time

import numpy as np
import pandas
from osgeo import gdal
from scipy import fft, interpolate, sparse, spatial, special

STEP = 997
workload, path = sys.argv[1:]
if "-to-" not in workload:
    data = np.loadtxt(path, delimiter=",", skiprows=1)
    places, values = np.ascontiguousarray(data[:, :2]), data[:, 2]
    count = len(values)


def centres(side):
    """Row by row from the top left."""
    along = (np.arange(side) + 0.5) * 1e5 / side
    return np.stack(np.meshgrid(along, along[::-1]), axis=-1).reshape(-1, 2)


def moran_test(rows, columns):
    """The index, and its z-score under randomisation (Cliff and Ord 1981)."""
    weights = sparse.csr_matrix((1 / np.bincount(rows, minlength=count)[rows], (rows, columns)), shape=(count, count))
    both, scores, n = weights + weights.T, (values - values.mean()) / values.std(), float(count)
    s0, s1, s2 = weights.sum(), both.power(2).sum() / 2, np.square(both.sum(axis=1)).sum()
    index = scores @ (weights @ scores) / s0
    square = n * ((n * n - 3 * n + 3) * s1 - n * s2 + 3 * s0**2) - np.mean(scores**4) * ((n * n - n) * s1 - 2 * n * s2 + 6 * s0**2)
    return [index, (index + 1 / (n - 1)) / np.sqrt(square / ((n - 1) * (n - 2) * (n - 3) * s0**2) - (n - 1) ** -2)]


def moran():
    nearest = spatial.cKDTree(places).query(places, 9, workers=-1)[1][:, 1:]
    return moran_test(np.repeat(np.arange(count), 8), nearest.ravel())


def incremental():
    pairs = spatial.cKDTree(places).query_pairs(2750, output_type="ndarray")
    lengths = np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T)
    within = (pairs[lengths <= band].T for band in range(500, 2751, 250))
    return [moran_test(np.r_[first, second], np.r_[second, first]) for first, second in within]


def idw():
    distances, nearest = spatial.cKDTree(places).query(centres(1000), 12, workers=-1)
    return np.average(values[nearest], axis=1, weights=distances**-2)[::STEP]


def tin():
    return interpolate.LinearNDInterpolator(places, values)(centres(1000))[::STEP]


def simulation():
    """Circulant embedding in single precision, conditioned by simple kriging from 16 neighbours."""
    side, torus, random = 500, fft.next_fast_len(640), np.random.default_rng(1)
    cells = centres(side)

    def covariance(distance):
        return np.where(distance == 0, 1.05, np.exp(distance / -5000))

    wrapped = 200 * np.abs(fft.fftfreq(torus, 1 / torus))
    amplitudes = np.float32(np.sqrt(fft.fft2(covariance(np.hypot.outer(wrapped, wrapped))).real.clip(0)) / torus)
    known, owner = np.unique(((1e5 - places[:, 1]) // 200 * side + places[:, 0] // 200).astype(int), return_inverse=True)
    measured = np.float32(np.bincount(owner, values) / np.bincount(owner))
    distances, nearest = spatial.cKDTree(cells[known]).query(cells, 16, workers=-1)
    among = covariance(spatial.distance.cdist(cells[known], cells[known]))
    weights = [
        np.linalg.solve(among[own[:, :, None], own[:, None, :]], covariance(gaps)[:, :, None])
        for own, gaps in zip(np.split(nearest, 100), np.split(distances, 100))
    ]
    kriging = sparse.csr_matrix((np.float32(weights).ravel(), nearest.ravel(), range(0, nearest.size + 1, 16)))
    moments = np.zeros((2, side * side))
    for _ in range(25):
        noise = random.standard_normal((4, torus, torus, 2), np.float32).view(np.complex64)[..., 0]
        pairs = fft.fft2(amplitudes * noise, workers=-1)[:, :side, :side].reshape(4, -1)
        fields = np.r_[pairs.real, pairs.imag].T
        fields += kriging @ (measured[:, None] - fields[known])
        moments += [fields.sum(axis=1), np.square(fields).sum(axis=1)]
    mean, square = moments[:, ::STEP] / 200
    return [mean, np.sqrt((square - mean**2).clip(0))]


def csv_to_hot_spots():
    table = pandas.read_csv(path)
    points, scores, n = table[["x", "y"]].to_numpy(), (table.v - table.v.mean()).to_numpy() / table.v.std(ddof=0), len(table)
    table["z"] = scores[spatial.cKDTree(points).query(points, 9, workers=-1)[1]].sum(axis=1) / np.sqrt(9 * (n - 9) / (n - 1))
    table["p"] = 2 * special.ndtr(-table.z.abs())
    table["bin"] = np.sign(table.z).astype(int) * sum(table.p <= level for level in (0.1, 0.05, 0.01))
    table.to_csv(f"{path}.csv", index=False)
    return table.z[::STEP]


def csv_to_emerging():
    """Scores and trends alone, with p-values from the normal curve. It names no patterns, and writes no shapes."""
    table = pandas.read_csv(path, parse_dates=["date"])
    cells, place = np.unique((999 - table.y // 1000) * 1000 + table.x // 1000, return_inverse=True)
    month = (12 * table.date.dt.year + table.date.dt.month).to_numpy()
    steps = month.max() - month.min() + 1
    cube = np.bincount(place * steps + month - month.min(), minlength=len(cells) * steps).reshape(-1, steps)
    tree = spatial.cKDTree(np.column_stack(np.divmod(cells, 1000)))
    pairs = tree.sparse_distance_matrix(tree, 2.1, output_type="ndarray")
    near = sparse.csr_matrix((np.ones(len(pairs)), (pairs["i"], pairs["j"])))
    sums, sizes = (own + np.pad(own, ((0, 0), (1, 0)))[:, :-1] for own in (near @ cube, near @ np.ones(cube.shape)))
    z = (sums - sizes * cube.mean()) / np.sqrt(cube.var() * sizes * (cube.size - sizes) / (cube.size - 1))
    p = 2 * special.ndtr(-np.abs(z))
    ordered = np.sort(p, axis=None)
    cutoff = ordered[ordered <= 0.05 * np.arange(1, p.size + 1) / p.size].max()
    score = sum(np.sign(z[:, lag:] - z[:, :-lag]).sum(axis=1) for lag in range(1, steps))
    tied = (z[:, :, None] == z[:, None, :]).sum(axis=2)
    spread = (steps * (steps - 1) * (2 * steps + 5) - ((tied - 1) * (2 * tied + 5)).sum(axis=1)) / 18
    trend = (score - np.sign(score)) / np.sqrt(spread)
    pandas.DataFrame({"cell": cells, "hot_steps": ((p <= cutoff) & (z > 0)).sum(axis=1), "trend_z": trend}).to_csv(f"{path}.csv")
    return trend


def las_to_terrain():
    record = np.dtype({"names": ["x", "y", "z", "code"], "formats": ["<i4"] * 3 + ["u1"], "offsets": [0, 4, 8, 15], "itemsize": 20})
    points = np.fromfile(path, record, offset=227)
    x, y, z = (points[axis][points["code"] == 2] for axis in "xyz")
    cells = np.ravel_multi_index((999 - y // 100, x // 100), (1000, 1000))
    counts = np.bincount(cells, minlength=10**6)
    heights = np.bincount(cells, z, 10**6) / np.where(counts > 0, 100 * counts, np.nan)
    raster = gdal.GetDriverByName("MEM").Create("", 1000, 1000, eType=gdal.GDT_Float32)
    raster.WriteArray(heights.reshape(1000, 1000))
    gdal.GetDriverByName("COG").CreateCopy(f"{path}.tif", raster, options=["COMPRESS=DEFLATE"])
    return heights[::STEP]


begun = time.perf_counter()
answer = globals()[workload.replace("-", "_")]()
print(time.perf_counter() - begun, *np.ravel(answer))
