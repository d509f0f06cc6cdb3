"""Writes the lidar, forest, hyperspectral, rainfall, incident, clinic and callout examples. Needs numpy and h5py; run it in this folder."""
import json
import struct

import h5py
import numpy as np

random = np.random.default_rng(1)
WEST, SOUTH = 414000, 5764000


def write_las(name, x, y, ground, wooded, tree_heights):
    crowns = np.ones(wooded.sum(), int)
    points = np.zeros(x.size + crowns.size, [("xyz", "<i4", 3), ("intensity", "<u2"), ("returns", "u1"), ("class", "u1"), ("rest", "<u4")])
    heights = np.r_[ground, ground[wooded] + tree_heights]
    points["xyz"] = np.round(100 * np.c_[np.r_[x, x[wooded]], np.r_[y, y[wooded]], heights])
    points["class"] = np.r_[np.full(x.size, 2), 5 * crowns]
    points["returns"] = np.r_[9 * (1 + wooded), 17 * crowns]
    # LAS 1.2 with point format 0, and GeoTIFF keys for EPSG:32633.
    keys = struct.pack("<12H", 1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32633)
    record = struct.pack("<H16sHH32x", 0, b"LASF_Projection", 34735, len(keys)) + keys
    header = struct.pack("<4s20x2B68xHIIBHI5I", b"LASF", 1, 2, 227, 227 + len(record), 1, 0, 20, points.size, x.size, crowns.size, 0, 0, 0)
    header += struct.pack("<12d", 0.01, 0.01, 0.01, WEST, SOUTH, 0, WEST + np.ceil(x.max()), WEST + np.floor(x.min()), SOUTH + np.ceil(y.max()), SOUTH, heights.max(), heights.min())
    with open(name, "wb") as file:
        file.write(header + record + points.tobytes())


def survey(name, slide):
    """A wooded hillside. A landslide moves `slide` metres of soil from (60, 80) down to (60, 30)."""
    x, y = random.uniform(0, 120, (2, 5000))
    bump = lambda north: np.exp(-((x - 60) ** 2 + (y - north) ** 2) / (2 * 10**2))
    ground = 100 + 0.2 * y + 2 * np.sin(x / 20) + slide * (bump(30) - bump(80))
    write_las(name, x, y, ground, x < 30, random.uniform(12, 18, (x < 30).sum()))


survey("survey-2020.las", 0)
survey("survey-2025.las", 3)

# Forest, soil and water, from west to east.
wavelengths = np.linspace(400, 2400, 81, dtype="f4")
band = lambda centre, width: np.exp(-(((wavelengths - centre) / width) ** 2))
forest = 0.04 + 0.06 * band(550, 50) + 0.45 / (1 + np.exp((720 - wavelengths) / 15)) * (1 - wavelengths / 3200) * (1 - 0.6 * band(1450, 80) - 0.8 * band(1940, 90))
spectra = np.round(10000 * np.array([forest, 0.05 + wavelengths / 8000, 0.06 * band(450, 250)])).astype("i2")
cube = np.tile(np.repeat(spectra, 4, axis=0), (8, 1, 1))
cube[:, :, 58:61] = -9999
with h5py.File("reflectance.h5", "w") as file:
    data = file.create_dataset("DEMO/Reflectance/Reflectance_Data", data=cube, compression="gzip")
    data.attrs.update(Scale_Factor=10000.0, Data_Ignore_Value=-9999.0)
    metadata = file.create_group("DEMO/Reflectance/Metadata")
    metadata["Spectral_Data/Wavelength"] = wavelengths
    metadata["Coordinate_System/EPSG Code"] = "32633"
    metadata["Coordinate_System/Map_Info"] = f"UTM, 1.000, 1.000, {WEST}, {SOUTH + 80}, 10.0, 10.0, 33, North, WGS-84"
with open("plots.csv", "w") as file:
    file.write("cover,x,y\n" + "".join(f"{name},{WEST + 15 + 40 * i},{SOUTH + 35}\n" for i, name in enumerate(["forest", "soil", "water"])))

with open("rainfall.csv", "w") as file:
    file.write("STATION,DATE,HPCP\n")
    for hour in np.sort(random.choice(365 * 24, 300, replace=False)):
        time = (np.datetime64("2023-01-01T00") + hour).item()
        file.write(f"DEMO,{time:%Y%m%d %H:%M},{999.99 if random.uniform() < 0.02 else round(random.exponential(0.1), 2)}\n")

# Thefts: an even scatter, three busy places, and one that was geocoded far away.
random = np.random.default_rng(2)
busy = [random.normal(centre, spread, (count, 2)) for centre, spread, count in [((416800, 5765200), 450, 260), ((412500, 5762300), 350, 140), ((413200, 5766400), 300, 90)]]
places = random.permutation(np.vstack([random.uniform((410000, 5760000), (420000, 5768000), (700, 2)), *busy, [[452000, 5790000]]]))
with open("incidents.csv", "w") as file:
    file.write("report,x,y\n" + "".join(f"{i + 1},{x:.0f},{y:.0f}\n" for i, (x, y) in enumerate(places)))


def collection(name, features):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}
    lines = [json.dumps({"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": shape}}) for own, kind, shape in features]
    with open(name, "w") as file:
        file.write(f'{{"type": "FeatureCollection", "crs": {json.dumps(crs)}, "features": [\n' + ",\n".join(lines) + "\n]}\n")


# Two tiles of a forest, with stands 8, 16 and 24 m high from west to east. Each pulse returns from the canopy and the ground.
floor = lambda x, y: 100 + 0.1 * y + np.sin(x / 15)
canopy = lambda x, y: 8 * (1 + np.minimum(x // 40, 2)) + np.sin(x / 2) * np.cos(y / 2)
for name, west in [("west", 0), ("east", 60)]:
    x, y = random.uniform((west, 0), (west + 60, 60), (3600, 2)).T
    write_las(f"forest-{name}.las", x, y, floor(x, y), np.full(x.size, True), canopy(x, y))
    x, y = np.meshgrid(np.arange(west + 1, west + 62, 2), np.arange(59, 0, -2))
    header = f"ncols 31\nnrows 30\nxllcorner {WEST + west}\nyllcorner {SOUTH}\ncellsize 2"
    np.savetxt(f"top-{name}.asc", floor(x, y) + canopy(x, y), "%.2f", header=header, comments="")
square = lambda x, y: [[[WEST + x + dx, SOUTH + y + dy] for dx, dy in [(0, 0), (20, 0), (20, 20), (0, 20), (0, 0)]]]
collection("stands.geojson", [({"plot": name}, "Polygon", square(10 + 40 * i, 20)) for i, name in enumerate(["young", "middle", "old"])])

# Visits to the clinics of each district, under codes that are padded with zeros. Two districts have not reported.
random = np.random.default_rng(3)
districts = [feature["properties"]["district"] for feature in json.load(open("districts.geojson"))["features"]]
with open("clinics.csv", "w") as file:
    file.write("code,clinics,visits\n" + "".join(f"{code:05d},{random.integers(1, 4)},{random.integers(200, 900)}\n" for code in districts[:-2]))

# Two years of a fire brigade's callouts: an even scatter, a place that grows busier, one that stays so, and one that starts late.
random = np.random.default_rng(4)
days = np.arange("2022-01-01", "2024-01-01", dtype="datetime64[D]")
share = np.linspace(0, 1, days.size)
calls = [(day, *random.uniform((410000, 5760000), (420000, 5768000))) for day in np.repeat(days, random.poisson(4, days.size))]
for centre, rate in [((417200, 5765600), 1 + 1.5 * share), ((412400, 5762200), 1.3 + 0 * share), ((412600, 5766400), 1.5 * (share > 0.87))]:
    calls += [(day, *random.normal(centre, 450)) for day in np.repeat(days, random.poisson(rate))]
with open("callouts.csv", "w") as file:
    file.write("date,x,y\n" + "".join(f"{day},{x:.0f},{y:.0f}\n" for day, x, y in sorted(calls)))
