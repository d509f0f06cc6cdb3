"""Writes cases.geojson: a rare illness in the districts, whose populations are very unequal. One has nobody."""
import json

import numpy as np

random = np.random.default_rng(4)
districts = json.load(open("districts.geojson"))
for number, feature in enumerate(districts["features"]):
    x, y = np.mean(feature["geometry"]["coordinates"][0][:-1], axis=0)
    population = 0 if number == 9 else int(4000 * np.exp(1.2 * random.normal()))
    population *= 10 if number == 61 else 1
    risk = 0.004 * (1 + 1.2 * np.exp(-(((x - 417000) ** 2 + (y - 5762500) ** 2) / 2000**2))) * (5 if number == 61 else 1)
    feature["properties"] = {"district": f"D{feature['properties']['district']}", "population": population, "cases": int(random.poisson(risk * population))}
with open("cases.geojson", "w") as file:
    file.write(json.dumps(districts, separators=(",", ":")).replace('{"type":"Feature"', '\n{"type":"Feature"') + "\n")
