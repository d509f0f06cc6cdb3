import fc from "fast-check";
import { expect, test } from "vitest";
import { rankedRows } from "../../../src/formats/query/ranking.js";

test("any page is that of a whole sort, with ties in their order and missing values last", () => {
  const record = fc.tuple(fc.option(fc.nat(5)), fc.option(fc.nat(50)));
  fc.assert(
    fc.property(
      fc.array(record, { maxLength: 1500, size: "max" }),
      fc.nat(1500),
      fc.nat(200),
      (records, offset, limit) => {
        const keys = [false, true].map((isDescending, k) => ({
          values: records.map((cells) => cells[k]),
          isDescending,
        }));
        const rank = ([up, down]) => 100 * (up ?? 6) - (down ?? -1);
        const whole = [...records.keys()].sort((a, b) => rank(records[a]) - rank(records[b]));
        const [from, to] = [offset, offset + limit].map((place) => Math.min(place, records.length));
        expect(rankedRows(keys, { from, to })).toEqual(whole.slice(from, to));
      },
    ),
    { numRuns: 30 },
  );
});
