import { z } from "zod";
import { heightLabel, heightUnitOf, unitLabel, withoutHeights } from "../../core/crs.js";
import { tableOf } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { cellCount, gridBox } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { ChangeTally, equalBreaks } from "../../engine/raster/change.js";
import { createPreview } from "../../engine/raster/preview.js";
import { stripsOf } from "../../engine/raster/strips.js";
import { RasterSpool } from "../../formats/raster/spool.js";
import { changeFindings } from "../../reports/rasters.js";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { gridKeys, numbers } from "../declare/summary.js";
import { groundCells } from "../inputs/crs/ground-cells.js";
import { heightFactorTo, UNIT_TOLERANCE, withHeightsIn } from "../inputs/crs/heights.js";
import { commonGrid } from "../inputs/grid/common-grid.js";
import { gridSummary } from "../inputs/grid/grid.js";
import { alignedRaster, type RasterVariable } from "../inputs/grid/raster-variables.js";
import { reportOutput } from "../inputs/report.js";
import { type Averaging, chosenAveraging } from "./coarsening.js";
import { bandInput, cellsOn, chosenBand, mainRaster, offsetIn, rasterInput } from "./raster-input.js";

/** The later raster's band that has the name of the earlier one's, wherever it stands. */
function sameBand(before: RasterVariable, after: RasterVariable, messages: Messages): RasterVariable {
  const name = before.raster.bandNames[before.band];
  const band = after.raster.bandNames.findIndex((other) => other.toLowerCase() === name.toLowerCase());
  if (band < 0 || band === after.band) return after;
  messages.info(`after: its band ${band + 1} was used, since that is named ${quote(name)}, as the band of before is.`);
  return { ...after, band };
}

export const rasterDifference = defineProcess({
  id: "raster-difference",
  title: "Raster difference",
  description:
    "Subtracts one raster from another, on any two grids, and sums up the change: its classes, areas and volumes.",
  keywords: ["change detection", "DEM of difference", "DoD", "cut and fill", "minus"],
  category: "Rasters and tables",
  inputs: {
    before: rasterInput("Before", "The raster to subtract, such as an earlier terrain model.").meta({
      aliases: ["in_before_surface"],
    }),
    after: rasterInput("After", "The raster to subtract from.").meta({ aliases: ["in_after_surface"] }),
    band: bandInput,
    breaks: z.array(z.number()).min(1).max(250).optional().meta({
      title: "Breaks",
      description: "Ascending values that divide the change into classes. A class includes its upper break.",
      prominent: true,
    }),
    crs: crsInput,
  },
  outputs: {
    raster: {
      kind: "raster",
      title: "Difference",
      description: "After minus before.",
      aliases: ["out_raster"],
      symbology: [{ ramp: "diverging" }],
    },
    classes: {
      kind: "raster",
      title: "Classes",
      description: "The class of each cell's change: 1 up to the first break, 2 up to the second, and so on.",
      needs: "breaks",
      uses: ["breaks"],
      symbology: [{ ramp: "diverging", isStepped: true }],
    },
    histogram: {
      kind: "table",
      title: "Histogram",
      description:
        "A row for each `class`, with its limits `from` and `to`, its number of `cells`, its `area` and its `volume`. Without breaks, there are 20 classes of equal width.",
      uses: ["breaks"],
    },
    report: { ...reportOutput, uses: ["breaks"] },
    ...standardOutputs(
      "`volume_gained`, `volume_lost`, `net_volume`, `area`, `area_gained`, `area_lost`, `min`, `max`, `mean`, `count` of cells, `crs`, and the raster's grid.",
      {
        ...numbers(
          "volume_gained",
          "volume_lost",
          "net_volume",
          "area",
          "area_gained",
          "area_lost",
          "min",
          "max",
          "mean",
          "count",
        ),
        ...gridKeys,
      },
    ),
  },
  example: {
    before: { process: "tin", output: "raster", saved: "terrain-2020.tif" },
    after: {
      process: "tin",
      output: "raster",
      saved: "terrain-2025.tif",
      with: { features: { file: "survey-2025.las" } },
    },
    breaks: [-1, -0.2, 0.2, 1],
  },
  check({ breaks }) {
    if (breaks?.some((value, i) => value <= breaks[i - 1]))
      throw new Refusal("breaks must ascend. Sort them, and give each once.", 400);
  },
  async run(inputs, context) {
    const { raster, crs, grid: own } = await mainRaster(inputs.before, inputs.crs, "before", context);
    const before = chosenBand(raster, inputs.band, "before");
    const aligned = await alignedRaster(inputs.after, "after", { crs, box: gridBox(own) }, context);
    const later = inputs.crs === undefined ? aligned : await withHeightsIn(aligned, crs, "after", context.messages);
    const after = sameBand(before, chosenBand(later, inputs.band, "after"), context.messages);
    const grid = await commonGrid([before, after], crs, null, undefined, context);
    const { cells: ground, measuring } = await groundCells(grid, crs, { of: "areas" }, context.messages);
    if (Math.abs(heightUnitOf(measuring) - 1) > UNIT_TOLERANCE)
      context.messages.info(
        `The differences are in ${heightLabel(raster.crs)}. Volumes are in ${unitLabel(measuring)}² times that unit.`,
      );
    const factor = heightFactorTo(raster.crs, later.crs, "cells", "after", context.messages);
    const averagings: (Averaging | undefined)[] = [];
    for (const [k, variable] of [before, after].entries()) {
      averagings[k] = await chosenAveraging(variable, grid, crs, {}, context);
      if (!averagings[k] && !offsetIn(variable.raster, grid, crs))
        context.messages.info(`${variable.name} was resampled bilinearly to the common grid.`);
    }

    const [differences, classes] = ["difference", "classes"].map(
      (name) => new RasterSpool(context.scratch(name), grid, name === "classes" ? withoutHeights(crs) : crs),
    );
    const preview = createPreview(grid, crs, "difference");
    const strips = stripsOf(grid, 2);
    let tally = new ChangeTally(inputs.breaks ?? [], ground);
    for (const { grid: strip, window, from } of strips) {
      context.stage("Subtracting", (0.6 * from) / cellCount(grid), 0.6);
      const earlier = await cellsOn(before, strip, crs, averagings[0]);
      const change = (await cellsOn(after, strip, crs, averagings[1])).map(
        (value, cell) => factor * value - earlier[cell],
      );
      differences.append(new Float32Array(change));
      const classNumbers = tally.add(change, window.row);
      if (context.wants("classes")) classes.append(classNumbers);
      preview.add(change, from);
    }
    const summary = tally.summary();
    if (summary.count === 0)
      throw new Refusal("before and after have no cell where both have a value. Check their extents.");
    // Equal classes need the range of the change, so they take a second pass.
    if (!inputs.breaks) {
      tally = new ChangeTally(equalBreaks(summary.min, summary.max), ground);
      for (const { window, from, to } of strips) {
        const change = new Float32Array(to - from);
        differences.read(0, from, change);
        tally.add(change, window.row);
      }
    }
    context.stage("Writing the rasters", 0.6, 1);
    const rows = tally.rows();
    return {
      raster: context.wants("raster") ? await differences.finish(["difference"]) : undefined,
      classes: context.wants("classes") ? await classes.finish(["class"]) : undefined,
      histogram: tableOf(
        { class: "integer", from: "number", to: "number", cells: "integer", area: "number", volume: "number" },
        rows,
      ),
      report: context.wants("report") ? changeFindings(preview.raster, summary, rows) : undefined,
      summary: { ...summary, crs: crs.id, ...gridSummary(grid) },
    };
  },
});
