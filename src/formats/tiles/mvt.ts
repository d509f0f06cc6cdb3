// A Mapbox Vector Tile (version 2.1) with one layer.

import type { Paths64 } from "clipper2-ts";
import { PbfWriter } from "pbf";
import type { ShapeFamily } from "../../core/geometry.js";
import type { Field } from "../../core/layer.js";
import { shownResult } from "../../core/results.js";
import { EXTENT } from "../../engine/tiles/cutting.js";
import { LAYER_NAME } from "./layer-fields.js";

export type Value = number | string | null;

export interface TileFeature {
  id: number;
  family: ShapeFamily;
  /** Each point is a path of its own. Rings are open. */
  paths: Paths64;
  /** One for each field but the last, which is `count`. NaN and null are left out. */
  values: Value[];
  count: number | null;
}

const LAYERS = 3;
const LAYER = { name: 1, features: 2, keys: 3, values: 4, extent: 5, version: 15 };
const FEATURE = { id: 1, tags: 2, type: 3, geometry: 4 };
const VALUE = { text: 1, double: 3, signed: 6, boolean: 7 };
const TYPES: Record<ShapeFamily, number> = { point: 1, line: 2, polygon: 3 };
const [MOVE_TO, LINE_TO, CLOSE_PATH] = [1, 2, 7];

function writeGeometry({ family, paths }: TileFeature, pbf: PbfWriter): void {
  let x = 0;
  let y = 0;
  if (family === "point") pbf.writeVarint(MOVE_TO | (paths.length << 3));
  for (const path of paths) {
    if (family !== "point") pbf.writeVarint(MOVE_TO | (1 << 3));
    for (let at = 0; at < path.length; at++) {
      if (at === 1) pbf.writeVarint(LINE_TO | ((path.length - 1) << 3));
      pbf.writeSVarint(path[at].x - x);
      pbf.writeSVarint(path[at].y - y);
      ({ x, y } = path[at]);
    }
    if (family === "polygon") pbf.writeVarint(CLOSE_PATH | (1 << 3));
  }
}

const valueWriter =
  ({ type, qualified }: Field) =>
  (cell: number | string, pbf: PbfWriter): void => {
    const value = qualified ? shownResult(String(cell)) : cell;
    if (typeof value === "string") pbf.writeStringField(VALUE.text, value);
    else if (type === "boolean") pbf.writeBooleanField(VALUE.boolean, value !== 0);
    // The library doubles a signed number, which must stay exact.
    else if (type === "integer" && Number.isSafeInteger(2 * value)) pbf.writeSVarintField(VALUE.signed, value);
    else pbf.writeDoubleField(VALUE.double, value);
  };

/** A tile without features has no bytes, which every reader takes as an empty one. */
export function encodeTile(fields: Field[], features: TileFeature[]): Uint8Array {
  const tile = new PbfWriter();
  if (features.length === 0) return tile.finish();
  // Values come after the features that refer to them, so they are gathered apart.
  const values = new PbfWriter();
  let valueCount = 0;
  const places = fields.map(() => new Map<Value, number>());
  const writers = fields.map(valueWriter);
  function writeTags({ values: own, count }: TileFeature, pbf: PbfWriter): void {
    for (let key = 0; key < fields.length; key++) {
      const value = key < own.length ? own[key] : count;
      if (value === null || Number.isNaN(value)) continue;
      let place = places[key].get(value);
      if (place === undefined) {
        place = valueCount++;
        values.writeMessage(LAYER.values, writers[key], value);
        places[key].set(value, place);
      }
      pbf.writeVarint(key);
      pbf.writeVarint(place);
    }
  }
  function writeFeature(feature: TileFeature, pbf: PbfWriter): void {
    pbf.writeVarintField(FEATURE.id, feature.id);
    pbf.writeMessage(FEATURE.tags, writeTags, feature);
    pbf.writeVarintField(FEATURE.type, TYPES[feature.family]);
    pbf.writeMessage(FEATURE.geometry, writeGeometry, feature);
  }
  function writeLayer(_: null, pbf: PbfWriter): void {
    pbf.writeVarintField(LAYER.version, 2);
    pbf.writeStringField(LAYER.name, LAYER_NAME);
    pbf.writeVarintField(LAYER.extent, EXTENT);
    for (const feature of features) pbf.writeMessage(LAYER.features, writeFeature, feature);
    for (const { name } of fields) pbf.writeStringField(LAYER.keys, name);
    pbf.realloc(values.pos);
    pbf.buf.set(values.buf.subarray(0, values.pos), pbf.pos);
    pbf.pos += values.pos;
  }
  tile.writeMessage(LAYERS, writeLayer, null);
  return tile.finish();
}
