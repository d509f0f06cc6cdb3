import type { Box } from "../../core/box.js";
import { Refusal } from "../../core/refusal.js";
import { type Dataset, objectKey } from "../../storage/datasets.js";
import type { DataServices } from "../services.js";
import { versionOf } from "./remembered.js";
import { drawnBands } from "./styling.js";
import { refuseUnplaced } from "./tiles.js";

const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);
/** Nine decimals of a degree are a tenth of a millimetre. */
const inDegrees = (values: Float64Array) => Array.from(values, (value) => orNull(Number(value.toFixed(9))));

export async function latticeOf(
  { tileThreads, tenant }: DataServices,
  dataset: Dataset,
  box: number[],
  side: number,
  waitSignal: AbortSignal,
) {
  refuseUnplaced(dataset);
  const order = { box: box as Box, side, crsId: dataset.description.crs as string };
  const { x, y } = await tileThreads.run("placeLattice", order, { tenant, waitSignal });
  return { side, longitudes: inDegrees(x), latitudes: inDegrees(y) };
}

export async function cellAt(
  { storage, tileThreads, tenant }: DataServices,
  dataset: Dataset,
  place: number[],
  band: string | undefined,
  waitSignal: AbortSignal,
) {
  refuseUnplaced(dataset);
  const { layout } = dataset;
  if (!layout)
    throw new Refusal(`Only a raster has cells. For features, give a bbox to /collections/${dataset.id}/items.`);
  const bands = drawnBands(layout, { band });
  const values = await storage.copies.read(objectKey(dataset), (file) =>
    tileThreads.run("readCell", { key: versionOf(dataset), file, layout, bands, place }, { tenant, waitSignal }),
  );
  return bands.map((own, k) => ({ band: own + 1, name: layout.bands[own].name, value: orNull(values[k]) }));
}
