"""Usage: peers.py WORKLOAD CSV. Prints the seconds that scipy takes, with the data already in memory."""
import sys
import time

import numpy as np
from scipy import interpolate, sparse, spatial

data = np.loadtxt(sys.argv[2], delimiter=",", skiprows=1)
places, values = np.ascontiguousarray(data[:, :2]), data[:, 2]
count = len(values)
centres = np.stack(np.meshgrid(*[np.arange(50, 1e5, 100)] * 2), axis=-1).reshape(-1, 2)


def moran_terms(rows, columns):
    """The index, and the sums of weights that its variance needs."""
    weights = sparse.csr_matrix((1 / np.bincount(rows, minlength=count)[rows], (rows, columns)), shape=(count, count))
    both, scores = weights + weights.T, values - values.mean()
    return scores @ (weights @ scores) / (scores @ scores), both.power(2).sum() / 2, np.square(both.sum(axis=1)).sum()


def moran():
    nearest = spatial.cKDTree(places).query(places, 9, workers=-1)[1][:, 1:]
    moran_terms(np.repeat(np.arange(count), 8), nearest.ravel())


def incremental():
    pairs = spatial.cKDTree(places).query_pairs(2750, output_type="ndarray")
    lengths = np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T)
    for band in range(500, 2751, 250):
        first, second = pairs[lengths <= band].T
        moran_terms(np.r_[first, second], np.r_[second, first])


def idw():
    distances, nearest = spatial.cKDTree(places).query(centres, 12, workers=-1)
    np.average(values[nearest], axis=1, weights=distances**-2)


def tin():
    interpolate.LinearNDInterpolator(places, values)(centres)


begun = time.perf_counter()
globals()[sys.argv[1]]()
print(time.perf_counter() - begun)
