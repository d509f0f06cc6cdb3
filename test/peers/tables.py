"""Joins, calculated fields, shares of cells and filled contours, from pandas, GEOS, PROJ and GDAL."""
import json

import numpy as np
import pandas as pd
import pyproj
from osgeo import gdal, ogr

random = np.random.default_rng(5)
records = lambda frame: json.loads(frame.to_json(orient="records", double_precision=15))

areas = pd.DataFrame({"code": random.permutation(30)[:12] + 1, "Total pop": random.integers(0, 4, 12) * 500, "kind": random.choice(["town", "farm"], 12)})
visits = pd.DataFrame({"area": random.integers(1, 25, 80), "cost": np.where(random.uniform(size=80) < 0.1, np.nan, random.gamma(2, 9, 80).round(2))})
combined = visits.groupby("area").cost.agg(JOIN_COUNT="size", cost_mean="mean", cost_median="median", cost_stddev="std", cost_max="max")
joined = areas.merge(combined, how="left", left_on="code", right_index=True).fillna({"JOIN_COUNT": 0})
calculated = areas.assign(rate=lambda own: (1000 * own.code / own["Total pop"]).replace(np.inf, np.nan))
calculated["score"] = np.where(calculated.kind == "town", np.log(calculated.rate), -(calculated.code % 7) ** 2)


def star(x, y, size, least=0.5):
    angles = np.linspace(0, 2 * np.pi, 7, endpoint=False) + random.uniform(0, 0.6, 7)
    radii = size * random.uniform(least, 1, 7)
    ring = np.c_[x + radii * np.cos(angles), y + radii * np.sin(angles)].round(2).tolist()
    return ring + ring[:1]


def layers():
    places = lambda count: random.uniform(0, 100, (count, 2))
    return {
        "Point": places(25).round(2).tolist(),
        "LineString": [(start + random.normal(0, 9, (3, 2)).cumsum(0)).round(2).tolist() for start in places(10)],
        "Polygon": [[star(*at, 20), star(*at, 7)] for at in places(7)],
    }


shape = lambda kind, coordinates: ogr.CreateGeometryFromJson(json.dumps({"type": kind, "coordinates": coordinates}))
own, others = layers(), layers()
spatial = {}
for kind, shapes in own.items():
    for other_kind, other_shapes in others.items():
        distances = np.array([[shape(kind, a).Distance(shape(other_kind, b)) for b in other_shapes] for a in shapes])
        meets = [[shape(kind, a).Intersects(shape(other_kind, b)) for b in other_shapes] for a in shapes]
        spatial[f"{kind} {other_kind}"] = {
            "intersects": [np.flatnonzero(row).tolist() for row in meets],
            "within_distance": [np.flatnonzero(row <= 12).tolist() for row in distances],
            "nearest": [[int(row.argmin()), row.min()] for row in distances],
        }

# Cells of 10 by 10, from 0 to 100 in x and 0 to 80 in y. They serve as metres, and as degrees.
cells = random.normal(50, 10, (8, 10)).round(1)
cells[3, 4] = np.nan
zones = [[star(45, 40, 38), star(45, 40, 11)], [star(60, 45, 20)], [star(23, 24, 2)], [star(95, 10, 9)]]
equal_area = pyproj.Transformer.from_crs(4326, "+proj=cea +ellps=WGS84 +over", always_xy=True)


def ground_area(part):
    if part.GetGeometryName() != "POLYGON":
        return sum(ground_area(member) for member in part) if part.GetArea() > 0 else 0
    part.Segmentize(0.005)
    rings = [equal_area.transform(*np.array(ring.GetPoints()).T) for ring in part]
    sizes = [abs(np.dot(x[:-1] - x[0], y[1:] - y[0]) - np.dot(x[1:] - x[0], y[:-1] - y[0])) / 2 for x, y in rings]
    return sizes[0] - sum(sizes[1:]) if sizes else 0


def covered(zone, measure):
    box = lambda x, y: shape("Polygon", [[[x, y], [x + 10, y], [x + 10, y + 10], [x, y + 10], [x, y]]])
    boxes = [(box(10 * column, 70 - 10 * row), value) for (row, column), value in np.ndenumerate(cells) if value == value]
    parts = [(cell.Intersection(shape("Polygon", zone)), cell, value) for cell, value in boxes if cell.Intersects(shape("Polygon", zone))]
    area, whole, value = np.array([(measure(part), measure(cell), value) for part, cell, value in parts]).T
    mean = np.average(value, weights=area)
    stddev = np.sqrt(np.average((value - mean) ** 2, weights=area))
    return {"count": sum(area / whole), "area": area.sum(), "sum": sum(value * area / whole), "mean": mean, "stddev": stddev, "min": value.min(), "max": value.max()}


# A crater and a hill that stay clear of the raster's edge, and have no saddle at a level.
x, y = np.meshgrid(np.arange(30) + 0.5, np.arange(20) + 0.5)
surface = (10 * np.exp(-((np.hypot(x - 9.3, y - 10.1) - 4) ** 2) / 5) + 8 * np.exp(-((x - 23) ** 2 + (y - 9) ** 2) / 9)).round(3)
levels = [2.0005, 4.0005, 7.0005]
raster = gdal.GetDriverByName("MEM").Create("", 30, 20, 1, gdal.GDT_Float64)
raster.SetGeoTransform([0, 10, 0, 200, 0, -10])
raster.GetRasterBand(1).WriteArray(surface)
source = ogr.GetDriverByName("Memory").CreateDataSource("")
bands = source.CreateLayer("bands", geom_type=ogr.wkbMultiPolygon)
gdal.ContourGenerateEx(raster.GetRasterBand(1), bands, options=[f"FIXED_LEVELS={','.join(map(str, levels))}", "POLYGONIZE=YES"])

print(json.dumps({
    "peer": f"pandas {pd.__version__}, GDAL {gdal.__version__} with GEOS {ogr.GetGEOSVersionMajor()}.{ogr.GetGEOSVersionMinor()}, and PROJ {pyproj.proj_version_str}",
    "areas": areas.to_csv(index=False), "visits": visits.to_csv(index=False), "joined": records(joined), "calculated": records(calculated),
    "own": own, "others": others, "spatial": spatial,
    "cells": [None if value != value else value for value in cells.flat], "zones": zones,
    "coverage": [covered(zone, lambda part: part.GetArea()) for zone in zones],
    "ground_coverage": [covered(zone, ground_area) for zone in zones],
    "surface": surface.ravel().tolist(), "levels": levels,
    "bands": [{"area": band.geometry().GetArea(), "rings": sorted(part.GetGeometryCount() for part in band.geometry())} for band in bands],
}), file=open("test/peers/tables.json", "w"))
