import { expect, test } from "vitest";
import { problem } from "../support/client.js";
import { client } from "../support/service.js";

const nextOf = ({ links }) => links.find(({ rel }) => rel === "next").href;

test("a list is counted if asked, and its next link goes on from an offset", async () => {
  for (const number of [1, 2, 3, 4]) await client.upload("a\n1\n", { name: `Counted ${number}` });
  for (const list of ["datasets", "collections"]) {
    const page = await client.json(`/${list}?q=counted+&limit=1&offset=1&count=true`);
    const next = await client.json(nextOf(page));
    expect([page, next].map((part) => [part.numberMatched, part[list][0].title])).toEqual([
      [4, "Counted 3"],
      [4, "Counted 2"],
    ]);
    expect(await client.json(`/${list}?q=counted+`)).not.toHaveProperty("numberMatched");
  }
});

test("workflows are counted whole, and a step with a blank label takes its workflow's", async () => {
  const echo = { process: "echo", inputs: { text: "a" } };
  const count = async () => (await client.json("/workflows?limit=1&count=true")).numberMatched;
  const start = async () =>
    (await client.sendJson("/workflows", { label: "Both", steps: { a: { ...echo, label: " " }, b: echo } })).json();
  const before = await count();
  const [older] = [await start(), await start()];
  expect([await count(), older.steps.a.label]).toEqual([before + 2, "Both"]);
  expect((await client.json("/workflows?limit=1&offset=1")).workflows[0].id).toBe(older.id);
});

test("items come without their shapes if asked", async () => {
  const items = `/collections/${(await client.upload("lon,lat,v\n1,2,3\n")).id}/items?skipGeometry=true`;
  expect((await client.json(items)).features).toMatchObject([{ geometry: null, properties: { v: 3 } }]);
  expect(await problem(client.request(`${items}&crs=3857`), 400)).toMatch(/^crs: skipGeometry/);
});

test("a service without keys has one tenant", async () => {
  expect(await client.json("/tenant")).toEqual({ name: "default", needs_key: false });
});
