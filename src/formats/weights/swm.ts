// Esri's binary spatial weights matrix. After a line of text come, little-endian: the number of records and whether
// rows are standardised (int32), and for each record its id and neighbour count, then, unless that is 0, the
// neighbours' ids, their weights (float64; only one if the header says FIXEDWEIGHTS) and the row's sum before standardising.
import { readFileSync } from "node:fs";
import { Refusal } from "../../core/refusal.js";
import { sum } from "../../engine/math/statistics.js";
import type { WeightsMatrix } from "../../engine/weights/matrix.js";
import { writePieces } from "../files.js";
import { MatrixBuilder, rowsOf } from "./builder.js";

const UNUSED_KEYS =
  "INPUTFC WTYPE DISTANCEMETHOD EXPONENT THRESHOLD NUMNEIGHS INPUTTABLE TIMEFIELD TIMETYPE TIMEVALUE INPUTNET IMPEDANCEFIELD BARRIERFC UTURNPOLICY RESTRICTIONS USEHIERARCHY SEARCHTOLERANCE ADDCONCEPT".split(
    " ",
  );

function readHeader(line: string): { idField: string; crsName: string; isFixed: boolean } {
  const parts = line.trim().split(";");
  if (!line.startsWith("VERSION@")) return { idField: parts[0], crsName: parts[1], isFixed: false };
  const values = new Map(parts.map((part) => part.split(/@(.*)/, 2) as [string, string]));
  return {
    idField: values.get("UNIQUEID") ?? "",
    crsName: values.get("SPATIALREFNAME") ?? "Unknown",
    isFixed: /^true$/i.test(values.get("FIXEDWEIGHTS") ?? ""),
  };
}

export function readSwm(path: string): WeightsMatrix {
  const bytes = readFileSync(path);
  let at = bytes.indexOf("\n") + 1;
  const { idField, crsName, isFixed } = readHeader(bytes.toString("utf8", 0, Math.min(at, 8192)));
  const damaged = (cause: string) =>
    new Refusal(`The .swm file is damaged or cut off: ${cause}. Make it again, and send it as binary.`);
  function take(count: number, width: 4 | 8): number[] {
    if (count < 0 || at + count * width > bytes.length) throw damaged("a record runs past its end");
    const start = at;
    at += count * width;
    return Array.from({ length: count }, (_, i) =>
      width === 4 ? bytes.readInt32LE(start + 4 * i) : bytes.readDoubleLE(start + 8 * i),
    );
  }
  const [records, rowFlag] = take(2, 4);
  const builder = new MatrixBuilder();
  for (let record = 0; record < records; record++) {
    const [id, count] = take(2, 4);
    builder.addRow(id);
    if (count === 0) continue;
    const neighbors = take(count, 4);
    const weights = take(isFixed ? 1 : count, 8);
    const [rowSum] = take(1, 8);
    // Some writers store 1 or 0 as the sum of a standardised row.
    const scale = rowFlag && rowSum > 0 ? rowSum : 1;
    for (const [i, neighbor] of neighbors.entries())
      builder.addLink(id, neighbor, Number((scale * weights[isFixed ? 0 : i]).toPrecision(15)));
  }
  if (at < bytes.length) throw damaged("bytes follow its last record");
  return builder.finish({ idField, crsName, isRowStandardized: rowFlag !== 0, listsEveryFeature: true });
}

/**
 * Writes a .swm file in the layout of ArcGIS 10.1 and later, or in the legacy one, whose header has only the id field
 * and the system's name.
 */
export function writeSwm(path: string, matrix: WeightsMatrix, layout: "current" | "legacy"): void {
  const { ids, links, isRowStandardized } = matrix;
  if (ids.some((id) => id !== (id | 0)))
    throw new Refusal("f: a .swm file holds ids up to 2,147,483,647, and these are larger. Ask for txt or gal.");
  const [idField, crsName] = [matrix.idField, matrix.crsName].map((text) => text.replace(/[;@\r\n]/g, "_"));
  const isFixed = layout === "current" && links.values === null;
  const keys = [
    "VERSION@10.1",
    `UNIQUEID@${idField}`,
    `SPATIALREFNAME@${crsName}`,
    ...UNUSED_KEYS.map((key) => `${key}@${key === "WTYPE" ? -1 : "#"}`),
    `FIXEDWEIGHTS@${isFixed ? "True" : "False"}`,
    "HASZ@False",
  ];
  writePieces(path, (write) => {
    write(`${(layout === "current" ? keys : [idField, crsName]).join(";")}\n`);
    write(Int32Array.of(ids.length, Number(isRowStandardized === true)));
    for (const { id, neighbors, raw, weights } of rowsOf(matrix)) {
      write(Int32Array.from([id, neighbors.length].concat(neighbors)));
      if (neighbors.length > 0) write(Float64Array.from((isFixed ? weights.slice(0, 1) : weights).concat(sum(raw))));
    }
  });
}
