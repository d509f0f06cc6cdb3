import fc from "fast-check";
import { expect, test } from "vitest";
import { DisjointSets } from "../../../src/engine/math/disjoint-sets.js";

test("two members have one root exactly when a chain of joins links them", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(11), fc.nat(11)), { maxLength: 14 }), (joins) => {
      const sets = new DisjointSets(12);
      let labels = [...Array(12).keys()];
      for (const [a, b] of joins) {
        sets.join(a, b);
        labels = labels.map((label, _, old) => (label === old[b] ? old[a] : label));
      }
      const firstAlike = (marks) => marks.map((mark) => marks.indexOf(mark));
      expect(firstAlike(labels.map((_, member) => sets.rootOf(member)))).toEqual(firstAlike(labels));
    }),
  );
});
