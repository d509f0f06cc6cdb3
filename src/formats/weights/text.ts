// Weights as text. Esri's form is the id field's name, then "from to weight" on each line. GAL has a header, then for
// each feature a line "id count" and a line of its neighbours' ids. GWT has GAL's header and Esri's lines.

import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { sum } from "../../engine/math/statistics.js";
import { RECORD_NUMBER, type WeightsMatrix } from "../../engine/weights/matrix.js";
import { writePieces } from "../files.js";
import { MAX_RECORD_BYTES } from "../reading.js";
import { MatrixBuilder, rowsOf } from "./builder.js";

/** Calls `visit` with the words of each line that has any. */
async function forEachLine(text: AsyncIterable<string>, visit: (words: string[], line: number) => void): Promise<void> {
  let rest = "";
  let line = 0;
  const take = (content: string) => {
    line++;
    if (content.trim()) visit(content.trim().split(/\s+/), line);
  };
  for await (const piece of text) {
    const lines = (rest + piece).split(/\r\n|\n|\r(?!$)/);
    rest = lines.pop() ?? "";
    if (rest.length > MAX_RECORD_BYTES / 4)
      throw new Refusal("A line of the weights is too long. Check the file's line breaks.", 413);
    lines.forEach(take);
  }
  take(rest);
}

function idAt(word: string, line: number): number {
  if (!/^-?\d+(\.0*)?$/.test(word))
    throw new Refusal(`Line ${line} of the weights has the id ${quote(word)}. Ids must be whole numbers.`);
  return Number(word);
}

/** Reads a header, and then a link from each line. */
async function readLinks(text: AsyncIterable<string>, idFieldOf: (header: string[]) => string): Promise<WeightsMatrix> {
  const builder = new MatrixBuilder();
  let idField: string | undefined;
  await forEachLine(text, (words, line) => {
    if (idField === undefined) idField = idFieldOf(words);
    else if (words.length === 3)
      builder.addLink(idAt(words[0], line), idAt(words[1], line), Number(words[2].replace(",", ".")));
    else throw new Refusal(`Line ${line} of the weights is not "from to weight". Correct it; the file may be cut off.`);
  });
  return builder.finish({
    idField: idField ?? RECORD_NUMBER,
    crsName: "Unknown",
    isRowStandardized: false,
    listsEveryFeature: false,
  });
}

export const readAsciiWeights = (text: AsyncIterable<string>): Promise<WeightsMatrix> =>
  readLinks(text, ([name]) => name);

/** A header of GeoDa's is 0, the number of features, the layer's name and the id field's; an old one has only the number. */
const idFieldIn = (header: string[]): string => (header.length > 3 ? header[header.length - 1] : RECORD_NUMBER);

/** GeoDa writes distances in a GWT's third column, and ignores them. Its kernel weights link each feature to itself. */
export async function readGwt(text: AsyncIterable<string>, messages: Messages): Promise<WeightsMatrix> {
  const matrix = { ...(await readLinks(text, idFieldIn)), isRowStandardized: null };
  const { starts, neighbors, values } = matrix.links;
  if (!values) return matrix;
  const places = [...matrix.ids.keys()].filter((place) => starts[place] < starts[place + 1]);
  const rowOfPlace = (place: number) => [starts[place], starts[place + 1]] as const;
  const isKernel = places.every((place) => neighbors.subarray(...rowOfPlace(place)).includes(place));
  if (isKernel || places.every((place) => Math.abs(sum(values.subarray(...rowOfPlace(place))) - 1) < 1e-3))
    return matrix;
  messages.warn(
    "As in GeoDa, the third column was taken to hold distances, and every neighbour has the weight 1. To use it as weights, replace the first line by the id field's name.",
  );
  return { ...matrix, links: { ...matrix.links, values: null } };
}

export async function readGal(text: AsyncIterable<string>): Promise<WeightsMatrix> {
  const builder = new MatrixBuilder();
  let header: string[] | undefined;
  let rows = 0;
  let id = 0;
  let awaited = 0;
  await forEachLine(text, (words, line) => {
    if (!header) {
      header = words;
    } else if (awaited > 0 && words.length <= awaited) {
      for (const word of words) builder.addLink(id, idAt(word, line), 1);
      awaited -= words.length;
    } else if (awaited === 0 && words.length === 2 && /^\d+$/.test(words[1])) {
      rows++;
      id = idAt(words[0], line);
      awaited = Number(words[1]);
      builder.addRow(id);
    } else {
      throw new Refusal(`Line ${line} of the GAL file does not fit the neighbour count before it. Correct it.`);
    }
  });
  const declared = Number(header?.[header.length > 1 ? 1 : 0]);
  if (awaited > 0 || rows !== declared)
    throw new Refusal(
      `The GAL file should list ${declared} features in full, but does not. It is cut off, or its header is wrong.`,
    );
  const idField = idFieldIn(header ?? []);
  return builder.finish({ idField, crsName: "Unknown", isRowStandardized: null, listsEveryFeature: true });
}

const asWord = (name: string): string => name.replace(/[\s,;]/g, "_");

export function writeAsciiWeights(path: string, matrix: WeightsMatrix): void {
  writePieces(path, (write) => {
    write(`${asWord(matrix.idField)}\n`);
    for (const { id, neighbors, weights } of rowsOf(matrix))
      for (const [i, neighbor] of neighbors.entries()) write(`${id} ${neighbor} ${weights[i]}\n`);
  });
}

export function writeGal(path: string, matrix: WeightsMatrix, name: string): void {
  writePieces(path, (write) => {
    write(`0 ${matrix.ids.length} ${name} ${asWord(matrix.idField)}\n`);
    for (const { id, neighbors } of rowsOf(matrix)) write(`${id} ${neighbors.length}\n${neighbors.join(" ")}\n`);
  });
}
