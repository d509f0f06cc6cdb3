// The query of a connection's link. It selects as that of a collection's items does, and `datetime` by the data's time field.

import { z } from "zod";
import type { Field } from "../core/layer.js";
import { Refusal } from "../core/refusal.js";
import { quote } from "../core/wording.js";
import type { Description } from "../formats/dataset.js";
import type { Condition } from "../formats/query/cql2.js";
import type { Selection } from "../formats/query/selection.js";
import { parseDate } from "../formats/text/dates.js";
import { listedNames } from "../formats/text/field-names.js";
import { explainIssues } from "../processes/declare/request.js";
import { parametersByName } from "../runtime/parameters.js";
import { resolveSelection, type SelectionQuery, selectionParameters } from "./selection.js";
import type { DataServices } from "./services.js";

const querySchema = z
  .object({ ...selectionParameters, limit: z.coerce.number().int().min(1).optional(), datetime: z.string().optional() })
  .catchall(z.string());

export type LinkQuery = SelectionQuery & { datetime?: string };

/** The first and last time of `datetime`, as ISO 8601. An open end is null. */
function endsOf(datetime: string): (string | null)[] {
  // An unescaped "+" in a query arrives as a space.
  const given = datetime.replace(/(?<=:\d\d(\.\d+)?) (?=\d\d)/g, "+").split("/");
  const isOpen = (end: string) => given.length === 2 && (end === "" || end === "..");
  const ends = given.map((end) => (/^\d{4}-/.test(end) ? parseDate(end, "dmy") : null));
  if (given.length > 2 || given.some((end, at) => !ends[at] && !isOpen(end)))
    throw new Refusal(
      `datetime: ${quote(datetime)} is not a date or a time such as 2030-01-31T12:00:00Z, nor two of them joined by "/" with ".." for an open end.`,
      400,
    );
  return [ends[0], ends[ends.length - 1]];
}

export function parseLinkQuery(given: URLSearchParams): LinkQuery {
  const { data, error } = querySchema.safeParse(parametersByName(given));
  if (error) throw new Refusal(explainIssues(error.issues.slice(0, 1), "its query"), 400);
  if ("crs" in data)
    throw new Refusal(
      "crs: to say what the data is in, put it after a #. To project the data, give the process a crs.",
      400,
    );
  if (data.datetime !== undefined) endsOf(data.datetime);
  return data;
}

function timeTerms(datetime: string, fields: Field[]): Condition[] {
  const times = fields.filter(({ type }) => type === "date" || type === "datetime");
  if (times.length !== 1)
    throw new Refusal(
      times.length === 0
        ? "datetime: the data has no field of dates or times. Leave it out."
        : `datetime: the time could be any of ${listedNames(times, 20)}. Use filter on one of them.`,
    );
  const [{ name, type }] = times;
  const left = { type: "time", field: name } as const;
  // A date stands for its whole day.
  const right = (end: string) => ({ type: "time", value: type === "date" ? end.slice(0, 10) : end }) as const;
  return endsOf(datetime).flatMap((end, at) =>
    end ? { kind: "compare", comparator: at ? "<=" : ">=", left, right: right(end) } : [],
  );
}

export async function resolveLinkQuery(
  services: Pick<DataServices, "threadPool">,
  description: Description,
  query: LinkQuery,
): Promise<Selection> {
  const selection = await resolveSelection(services, { description }, query);
  const times = query.datetime === undefined ? [] : timeTerms(query.datetime, description.fields);
  if (times.length === 0) return selection;
  return {
    ...selection,
    condition: { kind: "and", terms: [...times, ...(selection.condition ? [selection.condition] : [])] },
  };
}
