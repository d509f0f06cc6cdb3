import { type Crs, crsLabel, withHeightUnit } from "../core/crs.js";
import type { Features } from "../core/layer.js";
import { type Message, Messages } from "../core/messages.js";
import { Refusal } from "../core/refusal.js";
import type { Description } from "./dataset.js";
import { defineCrs } from "./gdal/crs.js";
import { checkAreaOfUse, isDegrees } from "./georeference.js";
import { layerFile } from "./stored/layer-file.js";

export interface CrsCorrection {
  wanted: string;
  /** The data's present system, or the path of the stored layer that has it. */
  own: Crs | string;
  description: Description;
  messages: Message[];
}

/** Matches what an upload or an earlier correction said about the system. */
const ABOUT_CRS = /coordinate system|^The coordinates (?!are the fields)|^The file says it is in|^Heights are in/;

/** Checks that data can be in another system than it was stored with, and gives that system and the data's new messages. */
export async function correctCrs({
  wanted,
  own,
  description: { bbox, size },
  messages: earlier,
}: CrsCorrection): Promise<{ crs: Crs; messages: Message[] }> {
  const before = typeof own === "string" ? (layerFile(own).rows(0, 0) as Features).crs : own;
  const definition = await defineCrs(wanted);
  const messages = new Messages();
  for (const message of earlier) if (!ABOUT_CRS.test(message.text)) messages.add(message);
  messages.info(
    `The coordinate system was corrected from ${crsLabel(before)} to ${crsLabel(definition.crs)}. The coordinates were not converted.`,
  );
  if (bbox) {
    // A raster's outer edge may pass a pole by half a cell.
    const ends = (axis: number) => {
      const inset = size ? (bbox[axis + 2] - bbox[axis]) / size[axis] / 2 : 0;
      return Float64Array.of(bbox[axis] + inset, bbox[axis + 2] - inset);
    };
    const corners = { x: ends(0), y: ends(1) };
    if (definition.crs.ellipsoid && !corners.x.every((x, corner) => isDegrees(x, corners.y[corner])))
      throw new Refusal(
        `crs: the data covers [${bbox.join(", ")}], which is out of range for longitude and latitude. Give the projected system that it is in.`,
      );
    await checkAreaOfUse(corners, definition, messages);
  }
  return {
    crs: withHeightUnit(definition.crs, definition.crs.metresPerHeightUnit ?? before.metresPerHeightUnit),
    messages: messages.list,
  };
}
