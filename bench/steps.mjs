// What the workloads share: their jobs, and the answers that are compared with a peer's.
import { fromArrayBuffer } from "geotiff";
import { SIDE } from "./data.mjs";

export const onGrid = (cells, times = 1) => ({
  extent: [0, 0, SIDE, SIDE],
  cell_size: SIDE / Math.round(cells * Math.sqrt(times)),
});
export const semivariogram = { model: "exponential", partial_sill: 1, range: 15000, nugget: 0.05 };
export const withErrors = ["raster", "standard_error"];

export const job = (process, inputsAt, outputs) => (client, features, times) =>
  client.execute(process, { features, ...inputsAt(times) }, { outputs });
export const surface = (process, cells, outputs, more) =>
  job(process, (times) => ({ field: "v", ...onGrid(cells, times), ...more }), outputs);

/** The peers print one cell or row in this many. It is a prime, so that they do not line up in a column. */
const STEP = 997;
export const some = (values) => Array.from({ length: Math.ceil(values.length / STEP) }, (_, i) => values[STEP * i]);

export async function cellsOf(bytes) {
  const image = await (await fromArrayBuffer(Uint8Array.from(bytes).buffer)).getImage();
  return some((await image.readRasters())[0]);
}
export const rasters = async (results, client) =>
  (await Promise.all(Object.values(results).map(async (link) => cellsOf(await client.download(link))))).flat();

/** Where a peer uses the same method, only rounding and single-precision rasters part the answers. */
export const EXACT = 1e-5;
