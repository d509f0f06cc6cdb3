"""Usage: density.py WORKLOAD CSV. Prints the seconds that our own scripts on scipy take from file to file, and their answer."""
import sys
import time

import numpy as np
import pandas
from osgeo import gdal
from scipy import signal, spatial, special

workload, path = sys.argv[1:]


def density(table, radius, cell=50, side=2000):
    """Counts the points in cells, and convolves the counts with the kernel."""
    column, row = (np.minimum(side - 1, axis // cell).astype(int) for axis in (table.x, side * cell - table.y))
    counts = np.bincount(row * side + column, minlength=side**2).reshape(side, side)
    along = np.arange(-(radius // cell), radius // cell + 1) * cell / radius
    kernel = 3 / (np.pi * radius**2) * np.maximum(0, 1 - along**2 - along[:, None] ** 2) ** 2
    cells = signal.fftconvolve(counts, kernel, "same")
    raster = gdal.GetDriverByName("MEM").Create("", side, side, eType=gdal.GDT_Float32)
    raster.WriteArray(cells)
    gdal.GetDriverByName("COG").CreateCopy(f"{path}.tif", raster, options=["COMPRESS=DEFLATE"])
    return cells.ravel()


def rates(table):
    """Smooths, and tests against the Poisson distribution. It makes no test of outliers."""
    places, cases, people = table[["x", "y"]].to_numpy(), table.cases.to_numpy(), table.people.to_numpy()
    near = spatial.cKDTree(places).query(places, 9, workers=-1)[1]
    crude, total = cases / people, people[near].sum(axis=1)
    mean = cases[near].sum(axis=1) / total
    variance = np.maximum(0, ((people[near] * (crude[near] - mean[:, None]) ** 2).sum(axis=1) - 9 * mean) / total)
    expected = people * cases.sum() / people.sum()
    below, above = special.pdtr(cases, expected), special.gammainc(cases, expected)
    table = table.assign(
        rate=mean + (crude - mean) * variance / (variance + mean / people), crude_rate=crude, expected=expected,
        rate_score=special.ndtri(below), rate_p=np.minimum(1, 2 * np.minimum(below, above)),
    )
    table.to_csv(f"{path}.csv", index=False)
    return table.rate.to_numpy()


begun = time.perf_counter()
records = pandas.read_csv(path)
answer = rates(records) if workload == "rates" else density(records, int(workload.split("-")[1]))
print(time.perf_counter() - begun, *answer[::997])
