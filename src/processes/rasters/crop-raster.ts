import type { Box } from "../../core/box.js";
import { alignedTo, type Grid, gridBox } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { stripsOf } from "../../engine/raster/strips.js";
import { cellsInside } from "../../engine/space/shapes/mask.js";
import { RasterSpool } from "../../formats/raster/spool.js";
import { crsInput, featuresInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { gridKeys } from "../declare/summary.js";
import { alignedFeatures } from "../inputs/crs/crs.js";
import { isGlobal, sharedBox } from "../inputs/grid/common-grid.js";
import { warnOfSwappedExtent } from "../inputs/grid/extent-order.js";
import { boxAround, checkGridSize, givenBox, gridInputs, gridSummary } from "../inputs/grid/grid.js";
import { cellsOn, mainRaster, rasterInput, resamplingInput } from "./raster-input.js";

/** The grid's cells that meet all the boxes. */
function cropped(grid: Grid, boxes: Box[], geographic: boolean): Grid {
  // A raster that goes around the globe has every longitude, so there the box keeps its own.
  const common = boxes.reduce(
    (kept, box) => (geographic && isGlobal(kept) ? sharedBox(box, kept, true) : sharedBox(kept, box, geographic)),
    gridBox(grid),
  );
  if (common[0] >= common[2] || common[1] >= common[3])
    throw new Refusal(
      `The extent or mask misses the raster, which covers [${gridBox(grid).join(", ")}]. Check their coordinates.`,
    );
  return alignedTo(grid, common);
}

export const cropRaster = defineProcess({
  id: "crop-raster",
  title: "Crop a raster",
  description: "Cuts out the cells within a box or polygons, with all bands and unchanged values.",
  keywords: ["clip", "extract by mask", "subset"],
  category: "Rasters and tables",
  inputs: {
    raster: rasterInput("Raster", "The raster to cut from.").meta({ aliases: ["in_raster"] }),
    extent: gridInputs.extent.meta({
      description: "The box to keep, as [xmin, ymin, xmax, ymax]. It grows to whole cells.",
      prominent: true,
    }),
    mask: featuresInput("polygon").optional().meta({
      title: "Mask",
      description: "The polygons to keep. Cells whose centre is outside them become NoData.",
      prominent: true,
    }),
    crs: crsInput,
    resampling: resamplingInput("nearest", "How cells get their values if crs is another system."),
  },
  outputs: {
    raster: {
      kind: "raster",
      title: "Cropped raster",
      description: "The cells that were kept.",
      aliases: ["out_raster"],
    },
    ...standardOutputs("`crs`, and the raster's grid.", gridKeys),
  },
  example: { raster: { file: "ground.asc", crs: "EPSG:32633" }, extent: [412000, 5762000, 416000, 5766000] },
  check({ extent, mask }) {
    if (!extent && !mask) throw new Refusal("extent or mask is required: there is nothing to crop to.", 400);
  },
  async run(inputs, context) {
    const { raster, crs, grid: whole } = await mainRaster(inputs.raster, inputs.crs, "raster", context);
    const geographic = crs.ellipsoid !== null;
    const mask = inputs.mask && (await alignedFeatures(inputs.mask, "mask", { crs, box: gridBox(whole) }, context));
    const grid = warnOfSwappedExtent(inputs.extent, gridBox(whole), context.messages, () =>
      cropped(
        whole,
        [inputs.extent && givenBox(inputs.extent, crs), mask && boxAround(mask.geometry, crs)].filter((box) => !!box),
        geographic,
      ),
    );
    const { bandNames } = raster;
    checkGridSize(grid, bandNames.length, crs, context);
    const strips = stripsOf(grid, 1).map((strip) => strip.grid);
    if (mask && !strips.some((strip) => cellsInside(mask.geometry, strip, geographic).includes(1)))
      throw new Refusal("mask covers no cell's centre. Check that it overlaps the raster.");

    const spool = new RasterSpool(context.scratch("cropped"), grid, crs);
    for (const [band, name] of bandNames.entries()) {
      context.stage("Copying the cells", band / bandNames.length, 1);
      for (const strip of strips) {
        const inside = mask && cellsInside(mask.geometry, strip, geographic);
        const cells = await cellsOn({ name, raster, band, resampling: inputs.resampling }, strip, crs);
        spool.appendExactly(inside ? cells.map((value, cell) => (inside[cell] ? value : NaN)) : cells);
      }
    }
    return {
      raster: await spool.finish(bandNames, raster.axes),
      summary: { crs: crs.id, ...gridSummary(grid) },
    };
  },
});
