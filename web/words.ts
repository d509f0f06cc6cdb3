import type { Dataset, Job } from "../src/client/index.js";
import { hasFewDigits } from "../src/core/digits.js";

/** Words any value for display. Fractions are rounded to four digits, or to a tenth from 1,000 up. */
export function shown(value: unknown): string {
  if (value === null || value === undefined || Number.isNaN(value)) return "–";
  if (Array.isArray(value)) return value.map(shown).join(", ");
  if (typeof value === "object")
    return Object.entries(value)
      .map(([key, member]) => `${spaced(key)}: ${shown(member)}`)
      .join("; ");
  if (typeof value !== "number") return String(value);
  if (value !== 0 && Math.abs(value) < 1e-4) return value.toExponential(2);
  return Number.isInteger(value)
    ? String(value)
    : String(Number(Math.abs(value) >= 1000 ? value.toFixed(1) : value.toPrecision(4)));
}

export const spaced = (name: string): string => name.replaceAll(/[_-]/g, " ");
export const when = (time: string): string =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export function contentsOf({ kind, count, size, geometry, method, fields }: Dataset): string {
  const many = (noun: string) => `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
  if (size) return `${size.join(" × ")} cells${fields.length > 1 ? `, ${fields.length} bands` : ""}`;
  if (kind === "features") return many(geometry?.length === 1 ? geometry[0] : "feature");
  return kind === "table" ? many("row") : method ? `${spaced(method)} model` : kind;
}

/** Data is shown as it is, with every digit, since any field may be a coordinate or a code. */
export function exact(value: unknown): string {
  if (Array.isArray(value)) return value.map(exact).join(", ");
  if (value === null || value === undefined || Number.isNaN(value)) return "–";
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

/** A figure of a summary. What was computed is rounded, and what the user gave is not. */
export const figure = (value: unknown): string =>
  Array.isArray(value)
    ? value.map(figure).join(", ")
    : typeof value === "number" && hasFewDigits(value)
      ? exact(value)
      : shown(value);

/** A long fraction in a result's table keeps seven digits, and at least its hundredths. */
export const shortened = (value: unknown): string | undefined =>
  typeof value === "number" && !Number.isInteger(value) && !hasFewDigits(value)
    ? String(Number(Math.abs(value) >= 1e5 ? value.toFixed(2) : value.toPrecision(7)))
    : undefined;

/** What a job worked on, as in "nitrate in wells.csv". */
export const subjectOf = ({ field, dataName }: Job): string => [field, dataName].filter(Boolean).join(" in ");

export const isNumeric = ({ type }: Dataset["fields"][number]): boolean =>
  ["integer", "number", "boolean"].includes(type);
