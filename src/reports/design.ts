// The report of the choice of new sites.

import { unitLabel } from "../core/crs.js";
import { vertexStart } from "../core/geometry.js";
import type { Features } from "../core/layer.js";
import { colourScale } from "../core/map-styles.js";
import { cellCount, type Grid } from "../core/raster.js";
import type { Findings } from "../core/report.js";
import { counted, quote, withUnit } from "../core/wording.js";
import type { Design } from "../engine/geostatistics/design/densify.js";
import type { PlanePoints } from "../engine/space/sphere/positions.js";
import type { Point } from "./canvas.js";
import { Chart } from "./chart.js";
import { mapOf, rasterMap } from "./map.js";
import { BLUE, formatNumber } from "./style.js";

interface Choice {
  model: { field: string; unit?: string };
  threshold: number | undefined;
  design: Design;
  /** The chosen sites. */
  features: Features;
  candidates: { features: Features; samples: PlanePoints; levels?: number[]; cells?: { grid: Grid; ids: Int32Array } };
}

/** The map numbers, and the table lists, this many sites. */
const SHOWN_SITES = 20;

function mapOfCandidates({ features, cells }: Choice["candidates"], values: Float64Array, label: string) {
  if (!cells) return mapOf(features).shaded(features, values, label, colourScale([values]));
  const band = new Float64Array(cellCount(cells.grid)).fill(NaN);
  for (const [site, cell] of cells.ids.entries()) band[cell] = values[site];
  return rasterMap({ grid: cells.grid, crs: features.crs, bands: [{ name: label, cells: band }] }, label);
}

export function designFindings({ model, threshold, design, features, candidates }: Choice): Findings {
  const { chosen, standardErrors, meanErrors, before } = design;
  const { geometry, crs } = features;
  const noun = candidates.levels ? "borehole" : "site";
  const places = chosen.slice(0, SHOWN_SITES).map((_, k): Point => {
    const vertex = vertexStart(geometry, k);
    return [geometry.x[vertex], geometry.y[vertex]];
  });
  const overDepth = candidates.levels ? ", as a mean over the depth" : "";
  const amount = (value: string | number) => (model.unit ? `${value} ${model.unit}` : String(value));
  const mapped = (values: Float64Array, label: string, caption: string, unit?: string) =>
    mapOfCandidates(candidates, values, withUnit(label, unit))
      .samples(candidates.samples, "the samples so far")
      .numbered(places)
      .figure(`New ${noun}s on the ${label.toLowerCase()}`, `${caption}${overDepth}.`);
  const gain = new Chart(
    { label: `New ${noun}s`, values: [0, chosen.length] },
    { label: withUnit("Mean standard error", model.unit), values: meanErrors },
  )
    .line(
      meanErrors.map((error, k) => [k, error]),
      { stroke: BLUE, width: 1.5 },
    )
    .figure("What each one gains", "Where the line levels off, more of them add little.");
  const field = quote(model.field);
  const [first, last] = [meanErrors[0], meanErrors[chosen.length]];
  const coordinate = (value: number) => String(Number(value.toPrecision(8)));
  const unit = crs.ellipsoid ? "degrees" : unitLabel(crs);
  return {
    verdict:
      chosen.length === 0
        ? "Every candidate is known already."
        : `Sample next at ${places[0].map(coordinate).join(", ")}. That is where ${threshold === undefined ? `${field} is least certain` : `it is least certain whether ${field} is above ${amount(threshold)}`}.`,
    detail: `With ${counted(chosen.length, `new ${noun}`)}, the mean standard error over the candidates goes from ${formatNumber(first)} to ${amount(formatNumber(last))}. Each was chosen as if those before it had been sampled, so if you can take only some, take the first.`,
    figures: [
      ...(threshold === undefined
        ? []
        : [mapped(before.above, "Probability", `Today's chance of a value above ${amount(threshold)}`)]),
      mapped(before.standardError, "Standard error", "Today's standard error", model.unit),
      gain,
    ],
    tables: [
      {
        title: chosen.length > SHOWN_SITES ? `The first ${SHOWN_SITES} ${noun}s` : `The ${noun}s, in order`,
        header: [
          "Rank",
          `x (${unit})`,
          `y (${unit})`,
          withUnit("Prediction", model.unit),
          withUnit("Standard error", model.unit),
          ...(threshold === undefined ? [] : ["Probability"]),
        ],
        rows: places.map((place, k) => [
          String(k + 1),
          ...place.map(coordinate),
          ...[
            before.prediction[chosen[k]],
            standardErrors[k],
            ...(threshold === undefined ? [] : [before.above[chosen[k]]]),
          ].map(formatNumber),
        ]),
      },
    ],
  };
}
