import { expect, test } from "vitest";
import { client, uploadWells } from "../../support/service.js";

const features = await uploadWells();
const refusalOf = async (inputs, outputs?) => (await client.post("idw", { inputs, outputs })).json();
const subjects = ({ faults }) => faults.map((fault) => /^\S+?(?=:? )/.exec(fault)[0]);

test("a refusal lists the faults that each later check would find, and its detail stays the first", async () => {
  const outputs = { raster: { deliver: { href: "connection://nowhere/a.tif" } } };
  const inputs = {
    features,
    field: "zinc",
    power: -1,
    cell_size: 0,
    mask: features,
    output_coordinate_system: "EPSG:0",
  };
  const refusal = await refusalOf(inputs, outputs);
  expect(subjects(refusal)).toEqual(["power", "cell_size", "outputs.raster.deliver", "mask", "field", "crs"]);
  expect(refusal).toMatchObject({ status: 400, detail: refusal.faults.slice(0, 2).join(" ") });
});

test("one fault brings no others in its train", async () => {
  for (const inputs of [
    { field: "nitrate" },
    { features: { href: "/datasets/gone" }, field: "nitrate" },
    { features, for_each: { input: "field", values: ["depth", "zinc"] } },
    { features, field: "depth", for_each: { input: "power", values: [1, -1] } },
    { features, field: "depth", colour: "red" },
  ])
    expect(Object.keys(await refusalOf(inputs)), JSON.stringify(inputs)).toEqual(["type", "title", "status", "detail"]);
});

test("each fault of a schedule's step names that step", async () => {
  const steps = { map: { process: "idw", inputs: { features, field: "zinc", power: -1 } } };
  const { faults } = await (await client.sendJson("/schedules", { cron: "0 0 * * *", workflow: { steps } })).json();
  expect(faults).toEqual([
    expect.stringMatching(/^steps\.map: power: /),
    expect.stringMatching(/^steps\.map: field: /),
  ]);
});
