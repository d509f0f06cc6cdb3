"""NetCDF files that use the corners of the CF conventions, with the dates of cftime and the places of pyproj."""
import json
import warnings

import cftime
import netCDF4
import numpy as np
import pyproj

warnings.simplefilter("ignore")

TIMES = {
    "julian": ("days since 1900-01-01", "julian", [59, 18443, 73050]),
    "reform": ("days since 1582-10-01", "standard", [-40000, 3, 4, 200000]),
    "after_reform": ("days since 1582-10-20", "gregorian", [-6, -5, 0]),
    "normals": ("hours since 1-1-1 00:00:0.0", "standard", [0, 744, 1416]),
    "before_one": ("days since 0001-01-01", "julian", [-400, -1, 0]),
    "julian_day": ("days since -4713-01-01 12:00", "julian", [0, 2451545]),
    "proleptic": ("days since 0001-01-01", "proleptic_gregorian", [0, 36219, 730000]),
    "control": ("days since 0001-01-01", "noleap", [15.5, 35785.5]),
    "leap": ("days since 2001-01-01", "366_day", [59, 425]),
    "thirty": ("days since 1949-12-30", "360_day", [-1, 60]),
    "east": ("hours since 2020-01-01 00:00:00 +10:00", "standard", [0, 24]),
    "west": ("minutes since 2020-02-28T22:15:00-0330", "standard", [0, 1440]),
    "zulu": ("seconds since 1970-01-01T00:00:00Z", "standard", [86399, 86400, 86401]),
}
GRS80 = {"semi_major_axis": 6378137.0, "inverse_flattening": 298.257222101}
AIRY = {"semi_major_axis": 6377563.396, "inverse_flattening": 299.3249646}


def mercator(longitude, latitude, scale, east, north):
    return {"grid_mapping_name": "transverse_mercator", "longitude_of_central_meridian": longitude, "latitude_of_projection_origin": latitude,
            "scale_factor_at_central_meridian": scale, "false_easting": east, "false_northing": north}


def parameters(code):
    return {name: value for name, value in pyproj.CRS(code).to_cf().items() if name != "crs_wkt"}


BRITAIN = {**mercator(-2.0, 49.0, 0.9996012717, 400000.0, -100000.0), **AIRY}
FEET = "+proj=tmerc +lon_0=-88 +lat_0=30 +k=0.9999 +x_0=152400.3048006096 +ellps=GRS80 +units=us-ft"
GOES = "+proj=geos +h=35786023 +lon_0=-75 +sweep=x +ellps=GRS80"
# Each has its mapping, the unit of its axes, its first centre and its step. Where pyproj does not read all that from
# CF, a system follows, with the length of the axes' unit in it.
PLACES = {
    "feet": ({**mercator(-88.0, 30.0, 0.9999, 500000.0, 0.0), **GRS80}, "US_survey_foot", (650000, 1200000), 30, FEET, 1),
    "feet_in_wkt": ({"crs_wkt": pyproj.CRS(2263).to_wkt("WKT1_GDAL")}, "ft", (990000, 200000), 30, 2263, 1),
    "metres_in_feet": ({"crs_wkt": pyproj.CRS(2263).to_wkt("WKT1_GDAL")}, "m", (300000, 60000), 30, 32118, 1),
    "hundreds": ({**mercator(15.0, 0.0, 0.9996, 5.0, 0.0), **GRS80}, "100km", (4, 55), 0.5, 25833, 1e5),
    "scan": ({"crs_wkt": pyproj.CRS(GOES).to_wkt(), "perspective_point_height": 35786023.0}, "rad", (0.02, 0.08), 1e-4, GOES, 35786023),
    "proj4": ({"proj4": "+units=km +proj=laea +lat_0=52 +lon_0=10 +R=6371000"}, "km", (100, 200), 2, "+proj=laea +lat_0=52 +lon_0=10 +R=6371000", 1000),
    "ferro": ({**mercator(31.0, 0.0, 1.0, 0.0, -5e6), **GRS80, "longitude_of_prime_meridian": -17.666666667}, "m", (1000, 270000), 30),
    "paris": ({"grid_mapping_name": "latitude_longitude", **GRS80, "longitude_of_prime_meridian": 2.33722917}, "degrees", (1, 47), 0.1),
    "shift": ({**BRITAIN, "towgs84": [375.0, -111.0, 431.0]}, "m", (330000, 410000), 30),
    "shifted_degrees": ({"grid_mapping_name": "latitude_longitude", **AIRY, "towgs84": [375.0, -111.0, 431.0]}, "degrees", (-1, 53), 0.1,
                        "+proj=longlat +ellps=airy +towgs84=375,-111,431", 1),
    "pole": (parameters(3031), "m", (300000, 900000), 30, 3031, 1),
    "cone": (parameters(3448), "m", (760000, 660000), 30, 3448, 1),
    "named_degrees": (parameters(4230), "degrees", (16.5, 55.2), 0.1, 4230, 1),
    "named_meridian": (parameters(31281), "m", (49000, 5228000), 30, 31281, 1),
    "named": ({**BRITAIN, "horizontal_datum_name": "OSGB 1936"}, "m", (330000, 410000), 30, 27700, 1),
}
# Each has its type, its attributes and its six stored numbers.
PACKED = {"scale_factor": np.float32(0.01), "add_offset": np.float32(400)}
NUMBERS = {
    "single_fill": ("f8", {"missing_value": np.float32(1e20)}, [1e20, np.float32(1e20), 1, 2, 3, 4]),
    "double_fill": ("f8", {"missing_value": -0.7}, [-0.7, np.float32(-0.7), -1, 2, 3, 4]),
    "single_range": ("f8", {"valid_range": np.float32([0.1, 0.7])}, [0, 0.8, 0.1, 0.2, 0.3, 0.7]),
    "real_range": ("i2", {**PACKED, "valid_range": np.float32([200, 350])}, [-20001, -4999, -20000, -10000, -9000, -5000]),
    "stored_range": ("i2", {**PACKED, "valid_range": np.int16([200, 350])}, [199, 351, 200, 210, 220, 350]),
    "stored_floats": ("i2", {"scale_factor": 1e-4, "valid_range": np.float32([-2000, 10000])}, [-3000, 10001, -2000, 0, 5000, 10000]),
    "old_unsigned": ("i1", {"valid_range": np.int16([1, 250])}, [0, -1, 1, 127, -128, -6]),
    "marker": ("i2", PACKED, [-9999, -9999, 100, 200, 300, 400]),
    "model_marker": ("f4", {}, [1e20, 1e20, 1, 2, 3, 4]),
    "long": ("i8", {}, [netCDF4.default_fillvals["i8"]] * 2 + [1, 2, 3, 4]),
    "unsigned_long": ("u8", {}, [netCDF4.default_fillvals["u8"]] * 2 + [1, 2, 3, 4]),
}
# Each cell of these holds its own longitude.
LONGITUDES = {
    "greenwich": [0, 1, 358, 359],
    "wide": [*range(0, 120, 20), *range(240, 360, 20)],
    "pacific": [-180, -179, 178, 179],
    "falling": [359, 358, 1, 0],
    "wrapped": [358, 359, 0, 1],
    "repeated": [0, 90, 180, 270, 360],
    "islands": [10, 11, 12, 20, 21],
    "edges": [10, 11, 12],
    "fine": list(170 + np.arange(40) / 9000),
}


def variable(file, name, kind, dimensions, values, **attributes):
    made = file.createVariable(name, kind, dimensions)
    made.set_auto_maskandscale(False)
    made.setncatts(attributes)
    made[:] = np.array(values, kind).reshape(made.shape)


def axis(file, name, values, kind="f8", **attributes):
    file.createDimension(name, len(values))
    variable(file, name, kind, (name,), values, **attributes)
    return name


def numbers(file, plane):
    for name, (kind, attributes, values) in NUMBERS.items():
        if kind[1] != "8" or kind[0] == "f" or file.data_model == "NETCDF4":
            variable(file, name, kind, plane, values, **attributes)


def degrees(file):
    return axis(file, "lat", [51, 50], units="degrees_north"), axis(file, "lon", [10, 11, 12], units="degrees_east")


with netCDF4.Dataset("test/peers/files/conventions-4.nc", "w") as file:
    numbers(file, degrees(file))

peer = {"peer": f"cftime {cftime.__version__}, pyproj {pyproj.__version__}", "times": {}, "places": {}}
with netCDF4.Dataset("test/peers/files/conventions.nc", "w", format="NETCDF3_CLASSIC") as file:
    plane = degrees(file)
    numbers(file, plane)
    for name, (units, calendar, values) in TIMES.items():
        variable(file, name, "f4", (axis(file, f"{name}_t", values, units=units, calendar=calendar), *plane), np.zeros(6 * len(values)))
        peer["times"][name] = [date.isoformat() for date in cftime.num2date(values, units, calendar)]
    for name, units, calendar in [("zone", "days since 2020-01-01 00:00 EST", "standard"), ("perpetual", "days since 1-7-15", "none")]:
        variable(file, name, "f4", (axis(file, f"{name}_t", [1], units=units, calendar=calendar), *plane), np.zeros(6))
    for name, (mapping, units, first, step, *known) in PLACES.items():
        file.createVariable(f"{name}_crs", "i4").setncatts(mapping)
        x, y = [axis(file, f"{name}_{letter}", [start, start + step], units=units, axis=letter.upper()) for letter, start in zip("xy", first)]
        variable(file, name, "f4", (y, x), np.zeros(4), grid_mapping=f"paris_crs: lat lon {name}_crs: {x} {y}")
        crs, length = known or (pyproj.CRS.from_cf(mapping), 1)
        peer["places"][name] = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(first[0] * length, first[1] * length)
    variable(file, "misfit", "f4", plane, np.zeros(6), grid_mapping="named_crs")
    file.createDimension("ends", 2)
    for name, values in LONGITUDES.items():
        x = axis(file, f"{name}_x", values, "f4", units="degrees_east", bounds=f"{name}_bounds")
        variable(file, name, "f8", ("lat", x), values + values)
    variable(file, "edges_bounds", "f8", ("edges_x", "ends"), [10, 11, 11, 12, 12, 13])

with open("test/peers/netcdf.json", "w") as file:
    json.dump(peer, file)
