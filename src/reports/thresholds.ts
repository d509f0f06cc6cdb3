// What a map says of its thresholds and its polygons, in the words that a report and a summary's headlines share.
import type { Findings } from "../core/report.js";
import { counted, quote } from "../core/wording.js";
import { formatNumber, inUnit } from "./style.js";

/** The shares of a map, from 0 to 1, that pass a threshold. */
export interface Exceedance {
  threshold: number;
  /** The mean of the cells' probabilities. */
  expected_share: number;
  /** Where the probability is over a half. */
  likely_share: number;
}

/** The means of some polygons. */
export interface PolygonMeans {
  count: number;
  min: number;
  max: number;
  /** For each threshold, how many of them pass it with a probability over a half. */
  likely: number[];
}

export interface Passing {
  /** Whether a value passes by being above a threshold. */
  exceed: boolean;
  unit?: string;
}

/** As in "above 50 mg/l". */
export const sideOf = (threshold: number, { exceed, unit }: Passing): string =>
  `${exceed ? "above" : "at or below"} ${threshold}${unit ? ` ${unit}` : ""}`;

/** A map in 3D has no one area. */
export function shareInWords(share: number, area?: number, areaUnit?: string): string {
  const percent = `${formatNumber(Number((100 * share).toPrecision(share > 0.995 ? 4 : 2)))}%`;
  return area === undefined
    ? `${percent} of the slices' area`
    : `${percent} of the mapped area (${inUnit(Number((share * area).toPrecision(3)), areaUnit)})`;
}

export const spanOfMeans = ({ count, min, max }: PolygonMeans, unit?: string): string =>
  count === 1 ? inUnit(min, unit) : `${formatNumber(min)} to ${inUnit(max, unit)}`;

export const likelyPolygons = (likely: number, count: number, threshold: number, passing: Passing): string =>
  `The mean is more likely than not ${sideOf(threshold, passing)} in ${formatNumber(likely)} of ${counted(count, "polygon")}.`;

/** Adds to an interpolator's findings how much of its map passes each threshold. */
export function withExceedance(
  findings: Findings,
  { exceedance, mapped_area: area }: { exceedance: Exceedance[]; mapped_area?: number },
  subject: Passing & { field: string; areaUnit?: string },
): Findings {
  const share = (part: number) => shareInWords(part, area, subject.areaUnit);
  const [first] = exceedance;
  return {
    ...findings,
    verdict: `Expect ${quote(subject.field)} to be ${sideOf(first.threshold, subject)} on ${share(first.expected_share)}. ${findings.verdict}`,
    tables: [
      {
        title: exceedance.length > 1 ? "Thresholds" : "Threshold",
        header: ["Value", "Expected on", "More likely than not on"],
        rows: exceedance.map(({ threshold, expected_share, likely_share }) => [
          sideOf(threshold, subject),
          share(expected_share),
          share(likely_share),
        ]),
      },
      ...findings.tables,
    ],
  };
}
