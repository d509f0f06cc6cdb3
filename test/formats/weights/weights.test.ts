import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../src/core/refusal.js";
import { MatrixBuilder, rowsOf } from "../../../src/formats/weights/builder.js";
import { writeSwm } from "../../../src/formats/weights/swm.js";
import { writeAsciiWeights, writeGal } from "../../../src/formats/weights/text.js";
import { damaged } from "../../support/damage.js";
import { asFile, expectClose } from "../../support/data.js";
import { readData } from "../../support/read.js";

const WRITERS = {
  current: (path, matrix) => writeSwm(path, matrix, "current"),
  legacy: (path, matrix) => writeSwm(path, matrix, "legacy"),
  ascii: writeAsciiWeights,
  gal: (path, matrix) => writeGal(path, matrix, "a"),
};

function matrixOf(links, isRowStandardized) {
  const builder = new MatrixBuilder();
  for (const id of new Set([99, ...links.flatMap((link) => link.slice(0, 2))])) builder.addRow(id);
  for (const link of links) builder.addLink(...link);
  return builder.finish({ idField: "MY_ID", crsName: "Unknown", isRowStandardized, listsEveryFeature: true });
}

function written(format, matrix) {
  const path = asFile("");
  WRITERS[format](path, matrix);
  return readFileSync(path);
}

const linksOf = (matrix) =>
  Object.fromEntries(
    [...rowsOf(matrix)].flatMap(({ id, neighbors, weights }) => neighbors.map((to, i) => [`${id} ${to}`, weights[i]])),
  );

test("weights survive each format", async () => {
  const links = fc.uniqueArray(fc.tuple(fc.nat(9), fc.nat(9), fc.constantFrom(1, 1, 1, 0.25, 1e-9)), {
    minLength: 2,
    selector: ([from, to]) => `${from} ${to}`,
  });
  await fc.assert(
    fc.asyncProperty(
      links,
      fc.boolean(),
      fc.constantFrom(...Object.keys(WRITERS)),
      async (given, isRowStandardized, format) => {
        const matrix = matrixOf(given, isRowStandardized);
        const { contents } = await readData(written(format, matrix));
        const expected = Object.fromEntries(
          Object.entries(linksOf(matrix)).map(([pair, weight]) => [pair, format === "gal" ? 1 : weight]),
        );
        expect([contents.idField, Object.keys(linksOf(contents)).sort()]).toEqual([
          "MY_ID",
          Object.keys(expected).sort(),
        ]);
        expectClose(linksOf(contents), expected, 1e-14);
      },
    ),
  );
});

test("a .swm has Esri's layout: no weights for an island, and one for a binary row", () => {
  const matrix = matrixOf(
    [
      [1, 2, 1],
      [1, 99, 1],
    ],
    true,
  );
  const body = (format) => written(format, matrix).subarray(written(format, matrix).indexOf("\n") + 1);
  const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part.buffer)));
  expect(written("legacy", matrix).toString().split("\n")[0]).toBe("MY_ID;Unknown");
  expect(body("legacy")).toEqual(
    bytes(Int32Array.of(3, 1, 99, 0, 1, 2, 99, 2), Float64Array.of(0.5, 0.5, 2), Int32Array.of(2, 0)),
  );
  expect(body("current")).toEqual(
    bytes(Int32Array.of(3, 1, 99, 0, 1, 2, 99, 2), Float64Array.of(0.5, 2), Int32Array.of(2, 0)),
  );
});

test.each([
  ["ID\n1 2 1\n2 1 1\n1 2 0.5\n", /link 1 to 2 twice/],
  ["ID\n1 2 1\n2 1 -1\n", /from 2 to 1 is -1/],
  ["ID\n1 2 1\n2 1 1\n3 1\n", /Line 4/],
  ["3\n1 1\n2\n2 1\n1\n", /should list 3 features/],
  ["2\nAL 1\nGA\nGA 1\nAL\n", /the id "AL"/],
])("%j is refused", async (text, message) => {
  await expect(readData(text)).rejects.toThrow(message);
});

test("damaged weights are read or refused", async () => {
  const matrix = matrixOf(
    [
      [1, 2, 0.5],
      [2, 1, 2],
      [2, 3, 1],
    ],
    true,
  );
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(...Object.keys(WRITERS).map((format) => damaged(written(format, matrix)))),
      async (bytes) => {
        const outcome = await readData(bytes).catch((error) => error);
        if (outcome instanceof Error) expect(outcome).toBeInstanceOf(Refusal);
        else if (outcome.kind === "weights")
          expect(Object.values(linksOf(outcome.contents)).every((weight) => weight >= 0)).toBe(true);
      },
    ),
    { numRuns: 600 },
  );
});
