"""Usage: gwr.py WORKLOAD FILE. Prints the seconds that mgwr takes on all cores, and then its AICc."""
import sys
import time

import numpy as np
from mgwr.gwr import GWR
from mgwr.sel_bw import Sel_BW

data = np.loadtxt(sys.argv[2], delimiter=",", skiprows=1)
given = data[:, :2], data[:, 2:3], data[:, 3:]
start = time.perf_counter()
fit = GWR(*given, Sel_BW(*given, n_jobs=-1).search(), n_jobs=-1).fit()
print(time.perf_counter() - start, fit.aicc)
