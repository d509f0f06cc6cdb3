import { expect, test } from "vitest";
import { singleThread } from "../../../src/engine/parallel.js";
import { buildNetwork } from "../../../src/engine/weights/network.js";
import { networkLists } from "../../../src/engine/weights/network-lists.js";
import { shapes, treeOf } from "../../support/space.js";

test("features exactly a band away are all neighbours, however few would be enough", async () => {
  // Each way from the first feature costs 0.1 + 0.2, which rounds to a little over 0.3.
  const lines = ["0 0, 1 0", "1 0, 2 0", "0 0, -1 0", "-1 0, -2 0"].map((ends) => `LINESTRING (${ends})`);
  const streets = {
    geometry: shapes(...lines),
    costs: Float64Array.of(0.1, 0.2, 0.1, 0.2),
    directions: new Int8Array(4),
  };
  const tree = treeOf([0, 2, -2].map((x) => [x, 0]));
  const { network } = buildNetwork(streets, null, tree);
  async function neighborsOfFirst(radius, least) {
    const { starts, neighbors } = await networkLists(tree, network, { radius, least }, singleThread);
    return neighbors.subarray(0, starts[1]).join();
  }
  expect(await neighborsOfFirst(0.3, 0)).toBe("1,2");
  expect(await neighborsOfFirst(0.3, 1)).toBe("1,2");
  expect(await neighborsOfFirst(0.29, 1)).toBe("1");
});
