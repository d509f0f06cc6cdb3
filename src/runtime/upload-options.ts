import { z } from "zod";
import { Refusal } from "../core/refusal.js";
import { text } from "../core/text.js";
import type { ReadOptions } from "../formats/reading.js";
import { COLUMN_RANGE } from "../formats/text/side-by-side.js";
import { explainIssues } from "../processes/declare/request.js";
import { parametersByName } from "./parameters.js";

/** Splits a list such as "-9999;NA" or "-9999,NA". A lone "999,9" is one number with a decimal comma. */
const splitNoData = (list: string): string[] =>
  list.split(";").flatMap((part) => (/^-?\d+,\d\d?$/.test(part) ? part : part.split(",")));
const option = (description: string) => text().optional().describe(description);

export const uploadOptions = z.strictObject({
  name: text().max(255).optional().describe("A name to know the dataset by."),
  crs: option("The coordinate system: an EPSG code, WKT, or `local`. By default, the file's own."),
  x: option("The field that holds x or longitude. By default it is found by its name."),
  y: option("The field that holds y or latitude."),
  z: option("The field that holds heights."),
  layer: option("Which layer to take from a file that has several."),
  nodata: z
    .preprocess(
      (value) => [value].flat().flatMap((list) => splitNoData(String(list)).map((word) => word.trim())),
      z.array(text()),
    )
    .optional()
    .describe(
      "Values that mean missing, such as `-1`. Repeat the parameter, or join them with `;`. A usual marker such as -9999 that lies far from the other values is missing anyway, unless this is `none`.",
    ),
  qualifier: option(
    "The field that marks non-detects, with codes such as `U` or `<`. Give `Cd:flag;Zn:flag_2` to say whose each is, or `none`. By default it is found by its name and its codes.",
  ),
  detection_limit: option(
    "The limit of non-detects that have none, such as a bare `ND`: a number or a field. Give `Cd:0.5;Zn:2` for one each.",
  ),
  unit: option(
    "Converts results that have units, in their cells or in a field beside them, to this one, such as `mg/l`.",
  ),
  encoding: option(
    "The text's encoding, such as `windows-1250`. By default, the one that the file or the request declares, or else it is detected.",
  ),
  delimiter: option("What parts the columns: one character, `tab` or `space`. By default it is detected."),
  decimal: z
    .enum(["point", "comma"])
    .optional()
    .describe("The decimal mark, for numbers such as `1,234` that can be read two ways."),
  date_order: z.enum(["dmy", "mdy"]).optional().describe("For dates such as `01/02/2024` that can be read two ways."),
  header_row: z.coerce
    .number()
    .int()
    .min(0)
    .max(1000)
    .optional()
    .describe("The line that holds the field names, from 1; 0 if there is none."),
  columns: text()
    .regex(COLUMN_RANGE, "it must be a range of columns in a spreadsheet's letters, such as A:D")
    .optional()
    .describe("The columns that hold the table, such as `F:J`, where several lie side by side."),
});

/** Upload options by name. Only `nodata` may be repeated, and its values are joined into one list. */
export function uploadParameters(given: Iterable<[string, string]>): Record<string, string> {
  const pairs = [...given];
  const noData = pairs.flatMap(([name, value]) => (name === "nodata" && value ? [value] : [])).join(";");
  return parametersByName(pairs.map(([name, value]) => [name, name === "nodata" ? noData : value]));
}

/** The options that follow the # of a link, or that come with a path. */
export function parseUploadOptions(given: Record<string, string>): ReadOptions {
  const { data, error } = uploadOptions.safeParse(given);
  if (error) throw new Refusal(explainIssues(error.issues.slice(0, 1), "upload parameters"), 400);
  return data;
}
