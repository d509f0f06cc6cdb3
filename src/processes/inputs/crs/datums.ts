import type { Box } from "../../../core/box.js";
import { crsLabel } from "../../../core/crs.js";
import type { Messages } from "../../../core/messages.js";
import { rounded } from "../../../core/wording.js";
import { resolveCrs } from "../../../formats/gdal/crs.js";
import { datumShift } from "../../../formats/gdal/datum-shift.js";

/** In metres. WGS 84 itself is defined no better than this. */
const GOOD_SHIFT = 2;
/** In metres. The shifts between modern datums, such as the 4 m of NAD83, stay below this. */
const FAIR_SHIFT = 5;

export interface PlacedInput {
  input: string;
  crs: string | null;
  bbox: Box | null;
}

/** Says which inputs reached the system of the analysis by a rough datum shift. That is `wanted`, or else the first input's. */
export async function reportDatumShifts(inputs: PlacedInput[], wanted: unknown, messages: Messages): Promise<void> {
  const analysis = typeof wanted === "string" ? wanted : inputs.find(({ crs }) => crs)?.crs;
  for (const { input, crs, bbox } of inputs) {
    if (!analysis || !crs || !bbox || crs === analysis) continue;
    const [from, to] = [await resolveCrs(crs), await resolveCrs(analysis)];
    // The middle of a box that spans the date line is on the other side of the world.
    const x = from.ellipsoid && bbox[2] - bbox[0] > 180 ? bbox[0] : (bbox[0] + bbox[2]) / 2;
    const shift = await datumShift(from, to, [x, (bbox[1] + bbox[3]) / 2]);
    if (!shift) continue;
    const { ties, accuracy } = shift;
    const subject = `${input}: the datum shift between ${crsLabel(from)} and ${crsLabel(to)}`;
    const grid = ties.find(({ missingGrid }) => missingGrid)?.missingGrid;
    const remedy = `${grid ? `The grid ${grid} is not bundled` : "Grid-based shifts are not bundled"}; if that matters, convert the data before you upload it.`;
    if (accuracy === null)
      messages.warn(
        `${subject} is of unknown accuracy. PROJ has none for this place, so positions may be off by hundreds of metres. ${remedy}`,
      );
    else if (accuracy > GOOD_SHIFT)
      messages.add({
        level: accuracy > FAIR_SHIFT ? "warning" : "info",
        text: `${subject} is accurate to ${rounded(accuracy, 2)} m, by PROJ's figure. ${remedy}`,
      });
    else if (ties.some(({ statedShift }) => statedShift === "parameters"))
      messages.info(`${subject} is the one that the system's own definition gives. Its accuracy is unknown.`);
  }
}
