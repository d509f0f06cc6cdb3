import { expect, test } from "vitest";
import { singleThread } from "../../../src/engine/parallel.js";
import { readBytes } from "../../../src/formats/files.js";
import { runDirectly } from "../../../src/runtime/direct.js";
import { computePiece, sharing } from "../../../src/runtime/threads/sharing.js";
import { readSettings } from "../../../src/settings.js";
import { asFile, newFolder, scatter, toCsv } from "../../support/data.js";

const rows = scatter(1, 120, 100).map((row, i) => [...row, i % 20]);
const files = [{ name: "days.csv", path: asFile(toCsv("x,y,v,day", rows)) }];

async function outputsWith(computeIn) {
  const folder = newFolder();
  const { values, datasets } = await runDirectly(
    {
      processId: "idw",
      inputs: JSON.stringify({ features: { href: "days" }, field: "v", cell_size: 20, for_each: "day" }),
      outputs: [],
      given: new Map([["days", { files, parameters: [["crs", "local"]] }]]),
      folder,
      limits: readSettings({}).limits,
      drawnSeed: 1,
    },
    () => computeIn(folder),
  );
  return [values, Object.values(datasets).map(({ file }) => readBytes(file, 1e6))];
}

test("groups that another worker computes give the same bytes, and every attempt offers the same pieces", async () => {
  const offers = [];
  function withAnotherWorker(folder) {
    let input = null;
    async function ask(question) {
      if (question.input) offers.push([question.digest, question.count]);
      input ??= question.input;
      if (question.wanted === undefined) return {};
      const file = `${newFolder()}/result`;
      await computePiece({ input, number: question.wanted, result: file }, singleThread);
      return { file };
    }
    return { ...singleThread, share: sharing(ask, folder) };
  }
  const expected = await outputsWith(() => singleThread);
  expect([await outputsWith(withAnotherWorker), await outputsWith(withAnotherWorker)]).toEqual([expected, expected]);
  expect(offers).toEqual(Array(2).fill([offers[0][0], 3]));
});
