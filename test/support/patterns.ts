// What the tests of the pattern, cluster and distribution processes share.
import { example, texts } from "./client.js";
import { client } from "./in-process.js";

export const summaryOf = async (process, inputs) => (await client.run(process, inputs, ["summary"])).summary.value;

/** The output features' fields, with each one's coordinates as `at`; and the summary and the messages. */
export async function resultOf(process, inputs) {
  const results = await client.run(process, inputs, ["features", "summary", "messages"]);
  const { features } = await client.json(results.features.href);
  return {
    rows: features.map(({ properties, geometry }) => ({ ...properties, at: geometry?.coordinates ?? null })),
    summary: results.summary.value,
    messages: texts(results),
  };
}

export const rowsOf = async (process, inputs) => (await resultOf(process, inputs)).rows;

/** The lines `from to weight` of a weights output. */
export const linksOf = async (weights) =>
  (await client.bytes(`${weights.href}?f=txt`)).toString().trim().split("\n").slice(1);

/**
 * Web Mercator with its equator moved to `y`. Data near there is on a plane that stretches north and south by 0.7%,
 * which is too little to be measured on the ground, and enough to tell the plane from the ground.
 */
export const mercatorAt = (y) => ({
  crs: `+proj=webmerc +datum=WGS84 +y_0=${y}`,
  toDegrees: ([east, north]) =>
    [east / 6378137, Math.atan(Math.sinh((north - y) / 6378137))].map((angle) => (angle * 180) / Math.PI),
});

/** Uploads the example districts with changed properties or places, in another system or with `local` in none. */
export function uploadDistricts({ crs = "local", place = (position) => position, properties = (own) => own } = {}) {
  const features = JSON.parse(example("districts.geojson")).features.map((feature) => ({
    type: "Feature",
    properties: properties(feature.properties),
    geometry: { type: "Polygon", coordinates: feature.geometry.coordinates.map((ring) => ring.map(place)) },
  }));
  return client.link(JSON.stringify({ type: "FeatureCollection", features }), { crs });
}

/** The inputs for each kind of weights in test/peers/spdep.R. */
export const WEIGHTS = {
  queen: { conceptualization: "contiguity_edges_corners" },
  rook: { conceptualization: "contiguity_edges_only", standardization: "none" },
  nearest: { conceptualization: "k_nearest_neighbors", number_of_neighbors: 5 },
  delaunay: { conceptualization: "delaunay_triangulation" },
  band: { conceptualization: "fixed_distance_band", distance_band: "1.8 Kilometers", standardization: "none" },
  inverse: { conceptualization: "inverse_distance", distance_band: 1800 },
  squared: { conceptualization: "inverse_distance_squared", distance_band: 0, standardization: "none" },
  indifference: { conceptualization: "zone_of_indifference", distance_band: 1800 },
  manhattan: { conceptualization: "k_nearest_neighbors", number_of_neighbors: 4, distance_method: "manhattan" },
};
