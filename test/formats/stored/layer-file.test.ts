import fc from "fast-check";
import { expect, test } from "vitest";
import { LOCAL } from "../../../src/core/crs.js";
import { geometryOf, shapeAt } from "../../../src/core/geometry.js";
import { numberColumn, textColumn } from "../../../src/core/layer.js";
import { layerFile, writeLayerFile } from "../../../src/formats/stored/layer-file.js";
import { asFile } from "../../support/data.js";

test("any run of a stored layer's rows is what was written", () => {
  const count = 13_000;
  // The long cell ends a block early, so that the blocks after it start at no round number.
  const words = Array.from({ length: count }, (_, i) => (i === 4500 ? "x".repeat(2 ** 22) : i % 7 ? `é${i}` : null));
  const path = (i) => Array.from({ length: 2 + (i % 3) }, (_, k) => [i, k, -i]);
  const shapes = words.map((_, i) =>
    i % 5 ? { type: "MultiLineString", parts: Array(1 + (i % 2)).fill([path(i)]) } : null,
  );
  const values = Float64Array.from(words, (_, i) => i / 3);
  const file = asFile("");
  writeLayerFile(file, {
    count,
    crs: LOCAL,
    geometry: geometryOf(shapes),
    columns: [textColumn("w", words), numberColumn("v", values)],
  });
  const edge = fc.oneof(fc.nat(count), fc.constantFrom(0, 4096, 4501, 8597, count));
  fc.assert(
    fc.property(edge, fc.nat(300), (from, length) => {
      const to = Math.min(count, from + length);
      const { columns, geometry } = layerFile(file).rows(from, to);
      expect(columns.map((column) => column.read())).toEqual([words.slice(from, to), values.slice(from, to)]);
      expect(Array.from(geometry.types, (_, row) => shapeAt(geometry, row))).toEqual(shapes.slice(from, to));
    }),
    { numRuns: 60 },
  );
});
