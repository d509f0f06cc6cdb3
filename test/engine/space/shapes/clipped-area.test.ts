import { test } from "vitest";
import { areaSharedWith } from "../../../../src/engine/space/shapes/clipped-area.js";
import { expectClose } from "../../../support/data.js";

/** The corners of a regular polygon about the origin, with the first on the x axis. */
const regular = (count, radius) =>
  Array.from({ length: count }, (_, i) => [Math.cos, Math.sin].map((part) => radius * part((2 * Math.PI * i) / count)));

test.each([8, 400])("cells share their part of ground that has %d corners and a hole", (count) => {
  const areaIn = areaSharedWith([regular(count, 10), regular(count, 5).reverse()]);
  const whole = (count / 2) * Math.sin((2 * Math.PI) / count) * (100 - 25);
  const moved = (cell, east) => cell.map(([x, y]) => [x + east, y]);
  const cells = [regular(4, 30), moved(regular(4, 30), 30), moved(regular(4, 1), -7), regular(4, 3), []];
  expectClose(cells.map(areaIn), [whole, whole / 4, 2, 0, 0], 1e-9, { floor: 1e-12 });
});
