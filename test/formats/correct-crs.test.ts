import { expect, test } from "vitest";
import { LOCAL } from "../../src/core/crs.js";
import { correctCrs } from "../../src/formats/correct-crs.js";
import { client } from "../support/in-process.js";

test("a correction drops what was said about the system, and keeps which fields the coordinates are", async () => {
  const description = await client.upload("x,y\n410000,5760000\n");
  const { messages } = await correctCrs({
    wanted: "EPSG:32633",
    own: LOCAL,
    description,
    messages: description.messages,
  });
  expect(messages.map(({ text }) => text)).toEqual([
    'The coordinates are the fields "x" and "y".',
    expect.stringMatching(/corrected from local to EPSG:32633/),
  ]);
});
