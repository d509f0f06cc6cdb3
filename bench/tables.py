"""The peers of tables.mjs. Its arguments are the workload's name, its inputs as JSON, and the file to write."""
import json
import subprocess
import sys

name, inputs, result = sys.argv[1], json.loads(sys.argv[2]), sys.argv[3]
path = lambda key: inputs[key]["path"]
if name == "bands":
    sys.exit(subprocess.call(["gdal_contour", "-q", "-p", "-amin", "low", "-amax", "high", "-i", "2", "-f", "CSV", "-lco", "GEOMETRY=AS_WKT", path("raster"), result]))

import numpy as np
import pandas as pd

read = lambda key: pd.read_csv(path(key))


def shapes(key):
    import geopandas as gpd

    own = read(key)
    geometry = gpd.GeoSeries.from_wkt(own.pop("wkt")) if "wkt" in own else gpd.points_from_xy(own.x, own.y)
    return gpd.GeoDataFrame(own, geometry=geometry, crs=inputs[key]["crs"])


def summed(own, pairs, values):
    return own.assign(count=np.bincount(pairs[0], minlength=len(own)), sum=np.bincount(pairs[0], values[pairs[1]], len(own)))


if name == "join":
    table = read("features").merge(read("join_table"), how="left", on="code", validate="m:1")
elif name == "sums":
    table = read("features").join(read("join_table").groupby("code").b.agg(["size", "sum"]), on="code")
elif name == "fields":
    table = read("features").assign(w=lambda own: np.log(own.v.abs() + 1), u=lambda own: np.where(own.v > 0, own.w * own.x, 0))
elif name == "holders":
    table = shapes("features").sjoin(shapes("join_features"), how="left").drop(columns="geometry")
elif name in ("counts", "coast"):
    own, others = shapes("features"), shapes("join_features")
    table = summed(own, others.sindex.query(own.geometry, predicate="intersects"), others.v.values)
elif name in ("nearest", "within"):
    # For points, scipy's tree is several times quicker than geopandas.
    from scipy.spatial import cKDTree

    own, others = read("features"), read("join_features")
    tree = cKDTree(others[["x", "y"]])
    if name == "nearest":
        distance, row = tree.query(own[["x", "y"]], workers=-1)
        table = own.assign(distance=distance, v_2=others.v.values[row])
    else:
        pairs = cKDTree(own[["x", "y"]]).sparse_distance_matrix(tree, inputs["distance"], output_type="ndarray")
        table = summed(own, (pairs["i"], pairs["j"]), others.v.values)
else:
    from exactextract import exact_extract

    table = exact_extract(path("raster"), shapes("zones"), ["mean"], include_cols=["id"], output="pandas", strategy="raster-sequential")
table.to_csv(result, index=False)
