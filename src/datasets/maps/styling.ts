// How a dataset is drawn: as its process declared, over the range that was stored with it, unless the caller says otherwise.

import { z } from "zod";
import { classColour, fixedLegend, legendOfNumbers, namedRamps, type Ramp } from "../../core/colours.js";
import { type Field, isNumericType } from "../../core/layer.js";
import type { Legend, Styling } from "../../core/legend.js";
import { CLOUD_SYMBOLOGY } from "../../core/lidar-styles.js";
import { type MapClass, type MapStyle, openingStyle } from "../../core/map-styles.js";
import type { FileSource } from "../../core/partial-file.js";
import { Refusal } from "../../core/refusal.js";
import { numbersIn } from "../../core/text.js";
import type { ValueRange } from "../../core/value-range.js";
import { counted, listed, quote } from "../../core/wording.js";
import type { RasterLayout } from "../../formats/raster/geotiff.js";
import { pictureBands, pictureLegend } from "../../formats/raster/pictures.js";
import { holdsOneQuantity, storedRange } from "../../formats/raster/ranges.js";
import { findField, listedNames } from "../../formats/text/field-names.js";
import type { FieldValues } from "../../formats/tiles/field-values.js";
import { mappedFields } from "../../formats/tiles/layer-fields.js";
import { symbologyOf } from "../../runtime/symbology.js";
import { type Dataset, naming, objectKey } from "../../storage/datasets.js";
import type { DataServices } from "../services.js";
import { remembered } from "./remembered.js";

export const styleQuery = z.strictObject({
  band: z
    .string()
    .optional()
    .describe(
      "A raster's band, by its number from 1 or by its name. By default, the first, or all three of a colour picture.",
    ),
  field: z.string().optional().describe("The field that colours a layer."),
  rescale: z.string().optional().describe("`low,high`: the values at the ends of the colour ramp."),
  colormap: z
    .string()
    .optional()
    .describe('A ramp such as `viridis`, `magma` or `rdbu_r`, or classes such as `{"1":"#1b9e77","2":"#d95f02"}`.'),
});
export type StyleQuery = z.infer<typeof styleQuery>;

function parseRescale(text: string): [number, number] {
  // An unescaped "+" in a query arrives as a space.
  const ends = numbersIn(text.replace(/e (?=\d)/gi, "e+"));
  if (ends.length !== 2 || !ends.every(Number.isFinite))
    throw new Refusal(
      `rescale: ${quote(text)} is not two numbers. Give the low end and the high one, as in 0,50.5.`,
      400,
    );
  if (!(ends[0] < ends[1]))
    throw new Refusal(
      "rescale: the first number must be below the second. To turn the colours round, end colormap in _r.",
      400,
    );
  return [ends[0], ends[1]];
}

const RAMPS_BY_NAME = namedRamps();

function parseRamp(text: string): Ramp {
  const name = text.trim().toLowerCase();
  const ramp = RAMPS_BY_NAME.get(name.replace(/_r$/, ""));
  if (!ramp)
    throw new Refusal(
      `colormap: there is no ramp ${quote(text)}. The ramps are ${listed([...RAMPS_BY_NAME.keys()], 99)}, and each with _r after it.`,
      400,
    );
  return name.endsWith("_r") ? (share) => ramp(1 - share) : ramp;
}

const ownClasses = z.record(z.string(), z.string().regex(/^#?[\da-f]{6}$/i));

/** A raster's classes are numbers. */
function parseClasses(text: string, type: Field["type"]): MapClass[] {
  let colours: Record<string, string>;
  try {
    colours = ownClasses.parse(JSON.parse(text));
  } catch {
    throw new Refusal(
      'colormap: give classes as JSON, such as {"1":"#1b9e77","2":"#d95f02"}. In a URL, write # as %23.',
      400,
    );
  }
  return Object.entries(colours).map(([key, colour]): MapClass => {
    const number = key.trim() ? Number(key) : NaN;
    const value = type === "boolean" ? { true: true, false: false }[key] : isNumericType(type) ? number : key;
    if (value === undefined || Number.isNaN(value))
      throw new Refusal(`colormap: the values are of the type ${type}, and ${quote(key)} is not.`, 400);
    return [value, key, `#${colour.slice(-6).toLowerCase()}`];
  });
}

/** `survey` is called only if the legend depends on the data. */
async function legendFor(
  style: MapStyle,
  { rescale, colormap }: StyleQuery,
  type: Field["type"],
  survey: () => Promise<FieldValues>,
): Promise<Legend> {
  const ends = rescale === undefined ? undefined : parseRescale(rescale);
  if (colormap?.trimStart().startsWith("{")) {
    if (ends)
      throw new Refusal("rescale: this colormap lists classes, so there is no ramp to scale. Leave one out.", 400);
    return { classes: parseClasses(colormap, type) };
  }
  const ramp = colormap === undefined ? undefined : parseRamp(colormap);
  const fixed = fixedLegend(style);
  if (ends) {
    if (!isNumericType(type) || type === "boolean")
      throw new Refusal(`rescale: ${quote(style.field ?? "")} holds no measurements. Choose a numeric field.`, 400);
    const [low, high] = ends;
    const scaled = { ...style, range: ends, isStepped: false, classes: fixed ? undefined : style.classes };
    return legendOfNumbers(scaled, { low, high, min: low, max: high }, ramp);
  }
  const values = fixed ? { categories: fixed } : await survey();
  if ("range" in values)
    return legendOfNumbers(
      colormap?.startsWith("diverging") ? { ...style, ramp: "diverging" } : style,
      values.range,
      ramp,
    );
  const { classes } = values.categories;
  const recoloured = ([value, label, own]: MapClass, place: number): MapClass => [
    value,
    label,
    ramp ? classColour(ramp, place, classes.length) : own,
  ];
  return { ...values.categories, classes: classes.map(recoloured) };
}

/** A band's index. A number that counts a band is taken as that, though another band be named by it. */
function chooseBand({ bands }: RasterLayout, wanted = "1"): number {
  if (/^[1-9]\d*$/.test(wanted) && Number(wanted) <= bands.length) return Number(wanted) - 1;
  try {
    return bands.indexOf(findField(bands, wanted, "band"));
  } catch {
    throw new Refusal(
      `band: there is no band ${quote(wanted)}. The raster has ${counted(bands.length, "band")}, numbered from 1: ${listedNames(bands, 20)}.`,
      400,
    );
  }
}

/** The places of the bands to draw. A colour picture has three, unless one band or a colormap is asked for. */
export const drawnBands = (layout: RasterLayout, { band, colormap }: StyleQuery): number[] =>
  ((band ?? colormap) === undefined && pictureBands(layout)) || [chooseBand(layout, band)];

async function styleRaster(services: DataServices, dataset: Dataset, layout: RasterLayout, query: StyleQuery) {
  const { storage, tileThreads, tenant } = services;
  if (query.field !== undefined) throw new Refusal("field: a raster has bands, not fields. Give band.", 400);
  const bands = drawnBands(layout, query);
  const [band] = bands;
  const isShared = layout.bands.length > 1 && holdsOneQuantity(layout.axes);
  async function rangeOf(own: number): Promise<ValueRange> {
    const measure = (file: FileSource) => tileThreads.run("measureBand", { file, layout, band: own }, { tenant });
    return (
      storedRange(layout, own) ??
      remembered(dataset, `range ${isShared || own}`, () => storage.copies.read(objectKey(dataset), measure))
    );
  }
  if (bands.length > 1) {
    const ends = query.rescale === undefined ? undefined : parseRescale(query.rescale);
    return pictureLegend(bands, await Promise.all(bands.map(rangeOf)), ends);
  }
  const survey = async () => ({ range: { ...(await rangeOf(band)), isShared } });
  const [style = {}] = await symbologyOf(dataset);
  return { band: band + 1, bandName: layout.bands[band].name, ...(await legendFor(style, query, "number", survey)) };
}

async function styleLayer({ storage, threadPool, tenant }: DataServices, dataset: Dataset, query: StyleQuery) {
  if (query.band !== undefined) throw new Refusal("band: features have none. Give field.", 400);
  const { count, point_cloud } = dataset.description;
  const fields = mappedFields(dataset.description);
  const symbology = point_cloud ? CLOUD_SYMBOLOGY : await symbologyOf(dataset);
  const opening = openingStyle(symbology, fields, count);
  const wanted = query.field ?? opening.field;
  if (wanted === undefined) {
    if (query.rescale === undefined && query.colormap === undefined) return { symbol: opening.symbol, classes: [] };
    throw new Refusal(
      "field: no field colours this layer, so rescale and colormap have nothing to act on. Give field.",
      400,
    );
  }
  const field = findField(fields, wanted, "field");
  const style = symbology.find((own) => own.field === field.name) ?? { field: field.name };
  const read = (file: FileSource) => threadPool.run("surveyField", { file, field, codes: style.codes }, { tenant });
  const survey = () => remembered(dataset, `field ${field.name}`, () => storage.copies.read(objectKey(dataset), read));
  const legend = await legendFor(style, query, field.type, survey);
  return { field: field.name, symbol: style.symbol ?? (opening.field ? undefined : opening.symbol), ...legend };
}

/** A style file is for a download, so it colours one band, or a field that the file has. */
export const queryForFile = ({ layout, description }: Dataset, query: StyleQuery): StyleQuery => ({
  ...(layout && { band: "1" }),
  ...(description.point_cloud && { field: description.fields[0].name }),
  ...query,
});

export function stylingOf(services: DataServices, dataset: Dataset, query: StyleQuery): Promise<Styling> {
  const { layout } = dataset;
  const styling = layout ? styleRaster(services, dataset, layout, query) : styleLayer(services, dataset, query);
  return styling.catch(naming(dataset));
}
