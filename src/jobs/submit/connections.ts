// What can be checked of a connection's link without asking its server. The worker checks it again, by its own settings.

import { type ObjectPlace, type Place, placeOf, type TablePlace } from "../../connectors/places.js";
import { Refusal, refusedAs } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { parseLinkQuery } from "../../datasets/linked-selection.js";
import { TABLE_OPTIONS } from "../../datasets/table-snapshot.js";
import { FORMATS, type Format, findFormat, formatNamed } from "../../formats/media-types.js";
import type { ReadOptions } from "../../formats/reading.js";
import type { Process } from "../../processes/declare/process.js";
import { parseUploadOptions, uploadParameters } from "../../runtime/upload-options.js";
import type { Settings } from "../../settings.js";
import type { Delivery } from "../../storage/jobs.js";

interface Caller {
  tenant: string;
  settings: Settings;
}

export function sourceOf({ settings, tenant }: Caller, href: string): { place: Place; options: ReadOptions } {
  const place = placeOf(settings.connections, tenant, href, "read");
  const options = parseUploadOptions(uploadParameters(new URLSearchParams(place.options)));
  // A web source's query is in its server's own terms.
  if (place.type !== "web") parseLinkQuery(place.query);
  const idle = place.type === "postgis" && Object.keys(options).find((name) => !TABLE_OPTIONS.includes(name));
  if (idle) throw new Refusal(`${idle}: this parameter does not apply to a database's table. Leave it out.`, 400);
  return { place, options };
}

export type TableTarget = { output: string; place: TablePlace; mode: "replace" | "append" };
export type ObjectTarget = { output: string; place: ObjectPlace; format: Format };
export type Target = TableTarget | ObjectTarget;

function targetOf(
  { settings, tenant }: Caller,
  process: Process,
  { id: output, deliver }: Delivery["outputs"][number],
): Target[] {
  if (!deliver) return [];
  const { href, mode = "replace" } = deliver;
  const { kind } = process.outputs[output];
  const place = placeOf(settings.connections, tenant, href, "write") as TablePlace | ObjectPlace;
  if (place.type === "postgis") {
    if (kind === "features" || kind === "table") return [{ output, place, mode }];
    throw new Refusal(`a database takes features and tables, and ${output} is neither. Deliver it to a bucket.`, 400);
  }
  if (mode === "append")
    throw new Refusal("an object cannot be appended to. Leave mode out, or deliver to a table.", 400);
  const ending = /\.([^./]+)$/.exec(place.key)?.[1].toLowerCase() ?? "";
  const offered = kind === "value" ? [formatNamed("json")] : FORMATS[kind];
  const format = findFormat(kind === "value" ? "table" : kind, ending, offered);
  // A Shapefile is several files, so it comes as a zip.
  if (format && (format.name !== ending || format.extension === ending)) return [{ output, place, format }];
  const endings = listed([...new Set(offered.map(({ extension }) => `.${extension}`))]);
  throw new Refusal(
    `the ending of ${quote(place.name)} names no format of ${output}. End it with one of ${endings}.`,
    400,
  );
}

/** Where a job's outputs are to be delivered. */
export function targetsOf(caller: Caller, process: Process, { outputs }: Delivery): Target[] {
  const targets: Target[] = [];
  const keyOf = ({ place }: Target) => `${place.connection.name}/${place.type === "s3" ? place.key : place.name}`;
  for (const output of outputs) {
    try {
      for (const target of targetOf(caller, process, output)) {
        const twin = targets.find((other) => keyOf(other) === keyOf(target));
        if (twin) throw new Refusal(`${twin.output} is delivered there too. Give each output a place of its own.`, 400);
        targets.push(target);
      }
    } catch (error) {
      throw refusedAs(`outputs.${output.id}.deliver`, error);
    }
  }
  return targets;
}
