// What a batch says of its groups: their table, one summary, and messages that do not repeat.

import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { type Groups, groupColumn } from "../../core/groups.js";
import { isObject, type JsonObject } from "../../core/json.js";
import { claimName, type Field, type Table, tableOf } from "../../core/layer.js";
import type { Message, Messages } from "../../core/messages.js";
import { counted, listed, quote } from "../../core/wording.js";
import { sum } from "../../engine/math/statistics.js";
import type { InputSchema } from "../../processes/declare/inputs.js";
import type { GroupOutcome } from "./group.js";

type Plain = number | string | boolean;

/** A summary's numbers, words and switches. Those within an object are named as in semivariogram_range. */
function plainValues(summary: JsonObject, prefix = ""): [string, Plain | null][] {
  return Object.entries(summary).flatMap(([key, value]): [string, Plain | null][] => {
    if (isObject(value)) return plainValues(value, `${prefix}${key}_`);
    const isLacking = value === null || (typeof value === "number" && !Number.isFinite(value));
    return Array.isArray(value) || value === undefined ? [] : [[prefix + key, isLacking ? null : (value as Plain)]];
  });
}

/** A figure is a number even if it is whole in every group, so that a table has the same types each night. */
function typeOf(values: Plain[]): Field["type"] {
  if (values.every((value) => typeof value === "number")) return "number";
  return values.every((value) => typeof value === "boolean") ? "boolean" : "text";
}

const TYPES: Record<string, Field["type"]> = {
  number: "number",
  integer: "number",
  boolean: "boolean",
  string: "text",
};

/** The plain values that a summary may have, by the same names. */
function declaredValues({ properties = {} }: InputSchema, prefix = ""): [string, Field["type"]][] {
  return Object.entries(properties).flatMap(([key, own]) =>
    [own, ...(own.anyOf ?? [])].flatMap((option): [string, Field["type"]][] =>
      TYPES[option.type ?? ""]
        ? [[prefix + key, TYPES[option.type ?? ""]]]
        : declaredValues(option, `${prefix}${key}_`),
    ),
  );
}

/** Every value that the summary's `schema` allows has a column, so that a table which takes one night's groups takes the next. */
export function groupsTable(groups: Groups, outcomes: GroupOutcome[], schema: z.ZodType): Table {
  const declared = new Map(declaredValues(z.toJSONSchema(schema, { target: "openapi-3.0" }) as InputSchema));
  declared.delete("count");
  const figures = outcomes.map(({ summary: { count: _, ...summary } }) => new Map(plainValues(summary)));
  const taken = new Set(["group", "status", "count", "messages"]);
  const keys = [...new Set([declared, ...figures].flatMap((own) => [...own.keys()]))].map((key) => [
    key,
    claimName(key, taken),
  ]);
  const rows = outcomes.map(({ failure, summary, messages }, group) => ({
    status: failure ? "failed" : "successful",
    count: (summary.count as number | undefined) ?? null,
    ...Object.fromEntries(keys.map(([key, name]) => [name, figures[group].get(key) ?? null])),
    messages: [...messages.map(({ text }) => text), ...(failure ? [failure.message] : [])].join(" ") || null,
  }));
  const types = keys.map(([key, name]) => [
    name,
    declared.get(key) ?? typeOf(figures.flatMap((own) => own.get(key) ?? [])),
  ]);
  const { count, columns } = tableOf<string>(
    { status: "text", count: "integer", ...Object.fromEntries(types), messages: "text" },
    rows,
  );
  return { count, columns: [groupColumn(groups), ...columns] };
}

/** It has what all successful groups agree on, and their numbers. Groups that split the records add up their counts. */
export function batchSummary(outcomes: GroupOutcome[], areDisjoint: boolean): JsonObject {
  const summaries = outcomes.filter(({ failure }) => !failure).map(({ summary }) => summary);
  const shared = Object.entries(summaries[0]).filter(([key, value]) =>
    summaries.every((summary) => isDeepStrictEqual(summary[key], value)),
  );
  const counts = summaries.map(({ count }) => Number(count));
  return {
    ...Object.fromEntries(shared),
    ...(counts.every(Number.isFinite) && { count: areDisjoint ? sum(counts) : Math.max(...counts) }),
    groups: outcomes.length,
    failed_groups: outcomes.length - summaries.length,
  };
}

/** Messages that differ only in their numbers are of one kind. */
const kindOf = (text: string): string => text.replace(/[-+]?\d[\d.,]*(e[-+]?\d+)?/g, "#");

/** Sorts messages by kind, each with the groups that had one and the first one's own words. */
function byKind(lists: Message[][]) {
  const kinds = new Map<string, Message & { groups: number[]; isSame: boolean }>();
  for (const [group, list] of lists.entries())
    for (const message of list) {
      const kind = kinds.get(kindOf(message.text)) ?? { ...message, groups: [], isSame: true };
      kinds.set(kindOf(message.text), kind);
      if (kind.groups.at(-1) !== group) kind.groups.push(group);
      kind.isSame &&= kind.text === message.text;
    }
  return [...kinds.values()];
}

/** Beyond so many kinds of note and warning, the rest stand only in the table of groups. */
const MAX_KINDS = 50;

/** Every failed group is named. Any other message is given once, for the first group that had it. */
export function reportGroups({ names }: Groups, outcomes: GroupOutcome[], messages: Messages): void {
  const named = (groups: number[], most: number) =>
    listed(
      groups.map((group) => quote(names[group])),
      most,
    );
  const example = (groups: number[], isSame: boolean) =>
    isSame || groups.length === 1 ? "" : `For ${quote(names[groups[0]])}: `;
  const failures = outcomes.map(({ failure }): Message[] =>
    failure ? [{ level: "warning", text: failure.message }] : [],
  );
  for (const { groups, text, isSame } of byKind(failures))
    messages.warn(
      `${groups.length === 1 ? "The group" : "The groups"} ${named(groups, groups.length)} failed. ${example(groups, isSame)}${text}`,
    );
  const successful = outcomes.filter(({ failure }) => !failure).length;
  const kinds = byKind(outcomes.map(({ failure, messages: own }) => (failure ? [] : own)));
  const shown = new Set(
    kinds.toSorted((a, b) => Number(a.level === "info") - Number(b.level === "info")).slice(0, MAX_KINDS),
  );
  for (const kind of kinds.filter((own) => shown.has(own))) {
    const { level, groups, text, isSame } = kind;
    const where =
      groups.length === successful ? `every${successful < outcomes.length ? " other" : ""} group` : named(groups, 5);
    const start =
      isSame || groups.length === 1 ? `In ${where}: ` : `In ${where}, for example in ${quote(names[groups[0]])}: `;
    messages.add({ level, text: isSame && groups.length === successful ? text : start + text });
  }
  if (kinds.length > shown.size)
    messages.info(
      `The output groups has each group's messages, with ${counted(kinds.length - shown.size, "more kind")} of them.`,
    );
}
