import type { Crs } from "../../core/crs.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";

export type Distance = number | string;

export const DISTANCE_HINT = 'a number in the unit of the coordinate system, or text such as "500 Meters"';

const SURVEY_FOOT = 1200 / 3937;
const IN_FEET: [RegExp, number][] = [
  [/^(inch(es)?|in)$/, 1 / 12],
  [/^(foot|feet|ft)$/, 1],
  [/^(yards?|yd)$/, 3],
  [/^((statute)?miles?|mi)$/, 5280],
];
const IN_METRES: [RegExp, number][] = [
  [/^(millimet(er|re)s?|mm)$/, 0.001],
  [/^(centimet(er|re)s?|cm)$/, 0.01],
  [/^(decimet(er|re)s?|dm)$/, 0.1],
  [/^(met(er|re)s?|m)$/, 1],
  [/^(kilomet(er|re)s?|km)$/, 1000],
  [/^(nauticalmiles?int|nmi)$/, 1852],
  [/^nauticalmiles?(us)?$/, 1853.248],
];

/**
 * Gives a unit's length in metres. As in arcpy, "Feet" and "Miles" are US survey units, and "FeetInt" is international.
 * Symbols such as "ft" are international too.
 */
export function metresPer(unit: string): number | undefined {
  const name = unit.toLowerCase().replace(/[\s_.]/g, "");
  const metric = IN_METRES.find(([pattern]) => pattern.test(name));
  if (metric) return metric[1];
  const base = name.replace(/^(international|ussurvey|us)|(int|us)$/, "");
  const feet = IN_FEET.find(([pattern]) => pattern.test(base))?.[1];
  const isInternational = /^international|int$/.test(name) || name.length === 2;
  return feet && feet * (isInternational ? 0.3048 : SURVEY_FOOT);
}

/**
 * Splits a distance into its amount and its unit: a length in metres, "degrees", or null for the unit of the coordinate
 * system. It gives null for text that is no distance.
 */
export function parseDistance(given: Distance): { amount: number; unit: number | "degrees" | null } | null {
  if (typeof given === "number") return { amount: given, unit: null };
  const match = /^(-?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([a-z][a-z_. ]*)?$/i.exec(given.trim().slice(0, 100));
  if (!match || !Number.isFinite(Number(match[1]))) return null;
  const name = match[2] ?? "unknown";
  const amount = Number(match[1]);
  if (/^unknown$/i.test(name)) return { amount, unit: null };
  const unit = /^((decimal[ _]?)?degrees?|dd)$/i.test(name) ? "degrees" : metresPer(name);
  return unit === undefined ? null : { amount, unit };
}

/** A distance in the unit that `crs` is measured in, which is metres if it is geographic. */
export function toCrsUnits(given: Distance, crs: Crs, input: string): number;
export function toCrsUnits(given: Distance | undefined, crs: Crs, input: string): number | undefined;
export function toCrsUnits(given: Distance | undefined, crs: Crs, input: string): number | undefined {
  if (given === undefined) return undefined;
  const parsed = parseDistance(given);
  if (!parsed || parsed.unit === "degrees")
    throw new Refusal(`${input}: ${quote(String(given))} is not a length. Give ${DISTANCE_HINT}.`);
  if (parsed.unit === null) return parsed.amount;
  if (crs.metresPerUnit === null) {
    throw new Refusal(
      `${input}: ${quote(String(given))} cannot be converted, because the data is local and its unit unknown. Give a plain number, or upload the data with its crs.`,
    );
  }
  const converted = (parsed.amount * parsed.unit) / crs.metresPerUnit;
  if (!Number.isFinite(converted))
    throw new Refusal(`${input}: ${quote(String(given))} is too large to compute with. Give a shorter distance.`);
  return converted;
}
