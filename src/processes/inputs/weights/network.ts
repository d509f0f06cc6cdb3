// Neighbours along lines such as streets, and what a user should know about how they hang together.

import { gather, indicesWhere, sharedFloat64 } from "../../../core/arrays.js";
import { type Crs, withUnit } from "../../../core/crs.js";
import { type Features, recordId, selectRows } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { reused } from "../../../core/reuse.js";
import { counted, quote } from "../../../core/wording.js";
import { extremes, median } from "../../../engine/math/statistics.js";
import type { Compute } from "../../../engine/parallel.js";
import type { KdTree } from "../../../engine/space/search/kd-tree.js";
import { nearestDistances } from "../../../engine/weights/lists.js";
import { buildNetwork, type Streets } from "../../../engine/weights/network.js";
import { networkLists, type Reach } from "../../../engine/weights/network-lists.js";
import { type DistanceBand, decayed, type NeighborLists } from "../../../engine/weights/weights.js";
import { findField } from "../../../formats/text/field-names.js";
import { type Distance, parseDistance, toCrsUnits } from "../../declare/distance.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";
import { alignedFeatures, placeOf } from "../crs/crs.js";
import { completeRows, namedRecords, nonNegativeField } from "../records/fields.js";
import type { Sites } from "../records/sites.js";
import type { WeightsInputs } from "./weights.js";

/** The spellings of ArcGIS, OpenStreetMap and Geofabrik's extracts. */
const DIRECTIONS: [RegExp, number][] = [
  [/^(ft|f|yes|y|true|1|forward)$/, 1],
  [/^(tf|t|-1|reverse|backward)$/, -1],
  [/^(|b|both|no|false|0|nan|reversible|alternating)$/, 0],
];

function directionsOf(lines: Features, field: string | undefined): Int8Array {
  if (field === undefined) return new Int8Array(lines.count);
  const cells = findField(lines.columns, field, "network_one_way_field").read();
  return Int8Array.from({ length: lines.count }, (_, row) => {
    const text = String(cells[row] ?? "").trim();
    const known = DIRECTIONS.find(([pattern]) => pattern.test(text.toLowerCase()));
    if (known) return known[1];
    throw new Refusal(
      `network_one_way_field: record ${recordId(lines, row)} has ${quote(text)}. Use FT, yes or 1; TF or -1; and for both ways a blank, no or 0. Leave closed lines out with a filter.`,
    );
  });
}

async function readStreets(
  data: DataInput,
  inputs: WeightsInputs,
  { features }: Sites,
  context: Context,
): Promise<Streets> {
  const all = await alignedFeatures(data, "network", placeOf(features), context);
  const cost =
    inputs.network_cost_field === undefined
      ? null
      : nonNegativeField(all, inputs.network_cost_field, "network_cost_field");
  const rows = completeRows(all, cost ? [cost] : [], "network", context.messages);
  if (rows.length === 0)
    throw new Refusal("network has no line that can be travelled. Check the data and its cost field.");
  const lines = rows.length < all.count ? selectRows(all, rows) : all;
  return {
    geometry: lines.geometry,
    costs: cost && gather(cost.values, rows),
    directions: directionsOf(lines, inputs.network_one_way_field),
  };
}

/** A feature is off the network if it is this many times as far from it as the features usually are from each other. */
const OFF_NETWORK_SPACINGS = 5;

function reportJoins(
  { gaps, pieces }: ReturnType<typeof buildNetwork>,
  spacing: number,
  name: (slots: Int32Array) => string,
  crs: Crs,
  messages: Messages,
): void {
  const { max } = extremes(gaps);
  const far = indicesWhere(gaps.length, (slot) => gaps[slot] > OFF_NETWORK_SPACINGS * spacing);
  if (far.length > 0 && spacing > 0)
    messages.warn(
      `network: ${name(far)} lay far from it, up to ${withUnit(max, crs)}, and that way is not counted. Check that it covers the features.`,
    );
  else messages.info(`network: the features lie up to ${withUnit(max, crs)} from it. That way is not counted.`);
  const sizes = new Map<number, number>();
  for (const piece of pieces) sizes.set(piece, (sizes.get(piece) ?? 0) + 1);
  if (sizes.size === 1) return;
  const [main] = [...sizes].reduce((a, b) => (b[1] > a[1] ? b : a));
  messages.warn(
    `network: the features lie on ${counted(sizes.size, "part")} that are not joined, and those that cannot reach each other are not neighbours. Off the largest part: ${name(indicesWhere(pieces.length, (slot) => pieces[slot] !== main))}. Lines join only where they share a vertex.`,
  );
}

/** Gives the search for the sites' neighbours along the network. `rows` has each slot's feature. */
export async function joinNetwork(
  data: DataInput,
  inputs: WeightsInputs,
  sites: Sites,
  tree: KdTree,
  rows: Int32Array,
  context: Context,
  compute: Compute,
) {
  const { features } = sites;
  const streets = await readStreets(data, inputs, sites, context);
  const { ellipsoid } = features.crs;
  const built = reused("network", [streets, ellipsoid, tree.positions], () => buildNetwork(streets, ellipsoid, tree));
  const name = (slots: Int32Array) => namedRecords(features, slots.map((slot) => rows[slot]).sort());
  const nearest = await nearestDistances(tree, "euclidean", compute.part(0, 0));
  reportJoins(built, median(nearest.filter((distance) => distance > 0)), name, features.crs, context.messages);
  if (streets.directions.some((direction) => direction !== 0))
    context.messages.info(
      "network: some lines are one-way. A feature's neighbours are those that it can reach, and they need not be able to reach it.",
    );

  async function search(reach: Reach) {
    const lists = await networkLists(tree, built.network, reach, compute);
    const short = indicesWhere(tree.count, (slot) => lists.starts[slot + 1] - lists.starts[slot] < reach.least);
    if (reach.least > 1 && short.length > 0)
      context.messages.warn(`network: ${name(short)} can reach fewer than ${reach.least} others.`);
    return lists;
  }
  return search;
}

export type NetworkSearch = Awaited<ReturnType<typeof joinNetwork>>;

/** A distance along the network, or with a cost field a plain number in that field's unit. */
export function networkDistance(
  given: Distance | undefined,
  input: string,
  { network_cost_field }: Partial<WeightsInputs>,
  crs: Crs,
): number | undefined {
  if (given !== undefined && network_cost_field !== undefined && parseDistance(given)?.unit !== null)
    throw new Refusal(
      `${input} is in the unit of ${quote(network_cost_field)}, since that is the network's cost. Give a plain number.`,
    );
  return toCrsUnits(given, crs, input);
}

/** Gives the links within the band. A feature with fewer than `fewest` also gets the nearest ones beyond it. */
export async function linksInBand(
  search: NetworkSearch,
  band: DistanceBand,
  fewest: number,
  messages: Messages,
): Promise<NeighborLists> {
  const lists = await search({ radius: band.decay === "indifference" ? Infinity : band.distance, least: fewest });
  if (band.decay === "none") return lists;
  if (band.decay === "inverse" && extremes(lists.lengths).max <= 1)
    messages.warn(
      "network: no neighbour is further than 1, and below that inverse distance gives all the same weight. Use a cost in a smaller unit.",
    );
  const values = sharedFloat64(lists.lengths.length);
  for (let at = 0; at < values.length; at++) values[at] = decayed(band, lists.lengths[at]);
  return { ...lists, values };
}

/** Each slot's distance along the network to its nearest neighbour, or 0 if it can reach none. */
export async function nearestOnNetwork(search: NetworkSearch, { count }: KdTree): Promise<Float64Array> {
  const { starts, lengths } = await search({ radius: -1, least: 1 });
  if (lengths.length === 0)
    throw new Refusal("network: no feature can reach another. Check that its lines share a vertex where they meet.");
  return new Float64Array(count).map((_, slot) => (starts[slot + 1] > starts[slot] ? lengths[starts[slot]] : 0));
}
