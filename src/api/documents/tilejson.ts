// TileJSON 3.0.0, with the map's legend as one more member.
import { z } from "zod";
import { isNumericType } from "../../core/layer.js";
import type { Styling } from "../../core/legend.js";
import type { Coverage } from "../../datasets/maps/tiles.js";
import { clamp } from "../../engine/math/statistics.js";
import { longitudeNear } from "../../engine/space/sphere/positions.js";
import { TILE_PIXELS } from "../../engine/tiles/view.js";
import { boxInWorld, latitudeAt } from "../../engine/tiles/web-mercator.js";
import { LAYER_NAME, tileFields } from "../../formats/tiles/layer-fields.js";
import { type Dataset, titleOf } from "../../storage/datasets.js";

export const stylingSchema = z
  .object({
    band: z.int().optional(),
    bandName: z.string().optional(),
    field: z.string().optional(),
    symbol: z.enum(["sized", "arrow"]).optional(),
    ramp: z
      .looseObject({
        low: z.number(),
        high: z.number(),
        min: z.number(),
        max: z.number(),
        colours: z.array(z.string()),
      })
      .optional()
      .describe("The colours run evenly from `low` to `high`, and the values from `min` to `max`."),
    classes: z.array(z.array(z.any())).describe("The value, the label and the colour of each."),
    picture: z
      .object({ bands: z.array(z.int()), low: z.number(), high: z.number() })
      .optional()
      .describe("For a colour picture: its red, green and blue bands, and the values that are darkest and brightest."),
    others: z.int().optional().describe("How many more categories there are."),
  })
  .meta({ id: "Style" });

export const tileJsonSchema = z
  .object({
    tilejson: z.string(),
    name: z.string(),
    tiles: z.array(z.string()),
    scheme: z.string(),
    format: z.enum(["png", "pbf"]),
    minzoom: z.int(),
    maxzoom: z.int(),
    bounds: z.array(z.number()).optional(),
    center: z.array(z.number()).optional(),
    tileSize: z.int().optional(),
    vector_layers: z.array(z.looseObject({ id: z.string(), fields: z.record(z.string(), z.string()) })).optional(),
    style: stylingSchema,
  })
  .meta({ id: "TileJSON" });

const LAST_LATITUDE = latitudeAt(0);

/** TileJSON's bounds may not wrap, so data across the date line gets all longitudes, and only its centre tells. */
function placeOf({ bounds, maxZoom }: Coverage) {
  if (!bounds) return {};
  const [south, north] = [bounds[1], bounds[3]].map((latitude) => clamp(latitude, -LAST_LATITUDE, LAST_LATITUDE));
  const turn = 360 * Math.floor((bounds[0] + 180) / 360);
  const [west, east] = [bounds[0] - turn, bounds[2] - turn];
  const [left, top, right, bottom] = boxInWorld([west, south, east, north]);
  const zoom = clamp(Math.floor(-Math.log2(Math.max(right - left, bottom - top))), 0, maxZoom);
  const middle = east - west >= 360 ? 0 : longitudeNear((west + east) / 2, 0);
  return {
    bounds: east > 180 + 1e-9 ? [-180, south, 180, north] : [west, south, Math.min(180, east), north],
    center: [middle, latitudeAt((top + bottom) / 2), zoom],
  };
}

export function tileJsonOf(dataset: Dataset, template: string, coverage: Coverage, style: Styling) {
  const zooms = { minzoom: 0, maxzoom: coverage.maxZoom };
  const shared = {
    tilejson: "3.0.0",
    name: titleOf(dataset),
    tiles: [template],
    scheme: "xyz",
    ...zooms,
    ...placeOf(coverage),
  };
  if (dataset.layout) return { ...shared, format: "png", tileSize: TILE_PIXELS, style };
  const fields = tileFields(dataset.description).map(({ name, type, qualified }) => [
    name,
    qualified ? "Mixed" : type === "boolean" ? "Boolean" : isNumericType(type) ? "Number" : "String",
  ]);
  return {
    ...shared,
    format: "pbf",
    vector_layers: [{ id: LAYER_NAME, fields: Object.fromEntries(fields), ...zooms }],
    style,
  };
}
