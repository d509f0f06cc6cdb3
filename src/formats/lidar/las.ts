// A LAS or LAZ file, read a chunk at a time into a stored point cloud.

import { join } from "node:path";
import { type Box, boundingBox } from "../../core/box.js";
import { pointGeometry } from "../../core/geometry.js";
import type { Features } from "../../core/layer.js";
import { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { singleThread } from "../../engine/parallel.js";
import { type Found, type Offer, offerOf } from "../format.js";
import { chooseCrs, georeference } from "../georeference.js";
import { checkTableSize, type Reading } from "../reading.js";
import { BYTES_PER_POINT, CLOUD_FIELDS, type CloudFile, type CloudIndex } from "../stored/cloud-file.js";
import { ContainerWriter } from "../stored/container.js";
import { prjOf } from "../vector/offers.js";
import { lasSystem, readLasHeader } from "./header.js";
import { compressedChunks } from "./laz.js";
import { plainChunks } from "./points.js";

async function readLas(found: Found): Promise<CloudFile> {
  const { folder, reading } = found;
  const { path } = found.file;
  const { limits, messages, compute = singleThread } = reading;
  const header = readLasHeader(path);
  checkTableSize(header.count, 0, { ...limits, maxFeatures: limits.maxCloudPoints });
  checkTableSize(0, CLOUD_FIELDS.length, limits);
  const { ownCrs = prjOf(found), metresPerHeightUnit } = await lasSystem(path, header);
  // A system that cannot serve is refused before the points are read. Its messages wait for all of them.
  const trial = { ...reading, messages: new Messages() };
  await chooseCrs(ownCrs, trial);
  // Rounding makes a scale such as 0.00001 a whole divisor, which its plain reciprocal is not.
  const divisors = header.scales.map((scale) => Number((1 / scale).toPrecision(14)));
  const shifts = header.offsets.map((offset, axis) => offset * divisors[axis]);
  const target = join(folder, "cloud");
  const writer = new ContainerWriter(target, { hasDigest: false });
  const room = { target, offset: writer.reserve(header.count * BYTES_PER_POINT) };
  const chunks: CloudIndex["chunks"] = [];
  const probes: { point: number; place: number[] }[] = [];
  async function placeProbes(how: Reading): Promise<Pick<CloudFile, "crs" | "bbox">> {
    const [x, y] = [0, 1].map((axis) => Float64Array.from(probes, ({ place }) => place[axis]));
    const place = (probe: number) => `point ${probes[probe].point + 1}`;
    const sample = { count: x.length, columns: [], geometry: pointGeometry(x, y), ownCrs, metresPerHeightUnit, place };
    // These few points cannot show what is a marker.
    const options = { ...how.options, nodata: ["none"] };
    return { crs: ((await georeference(sample, { ...how, options })) as Features).crs, bbox: boundingBox(x, y) as Box };
  }
  let count = 0;
  for await (const { chunk, edgeRows } of (header.isCompressed ? compressedChunks : plainChunks)(
    path,
    header,
    room,
    compute,
  )) {
    if (chunk.x.length === 0) continue;
    chunks.push(chunk);
    for (const [edge, place] of chunk.edges.entries())
      probes.push({ point: count + edgeRows[edge], place: place.map((value, k) => (value + shifts[k]) / divisors[k]) });
    if (count === 0) await placeProbes(trial);
    count += chunk.x.length;
  }
  if (count < header.count)
    messages.info(`Left out ${counted(header.count - count, "point")} that the file marks as withheld.`);
  if (count === 0) throw new Refusal("The LAS file has no points. Upload another.");

  const { crs, bbox } = await placeProbes(reading);
  writer.finish({ format: "cloud", version: 1, count, crs, shifts, divisors, chunks } satisfies CloudIndex);
  return { path: target, count, crs, bbox };
}

export const lidarOffers = (found: Found): Offer[] => [
  offerOf(found, ["crs"], async () => ({ kind: "features", contents: await readLas(found) })),
];
