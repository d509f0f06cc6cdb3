import { expect, test } from "vitest";
import { checkWholeGml } from "../../../src/formats/pages/marks.js";
import { asFeature, SITES } from "../../support/feature-services.js";
import { client } from "../../support/in-process.js";
import { read } from "../../support/read.js";

const collection = (members, from = 0) => ({
  type: "FeatureCollection",
  features: SITES.slice(from, from + 3).map(asFeature),
  ...members,
});
const links = [{ rel: "next", href: "https://example.org/items?offset=3" }];
const esri = { spatialReference: { wkid: 4326 }, features: [{ attributes: {}, geometry: { x: 1, y: 2 } }] };

test.each([
  [collection({ links }), /link to the next page/],
  [collection({ numberMatched: 2500, numberReturned: 3 }), /numberMatched \(2,500\)/],
  [collection({ totalFeatures: 4 }), /totalFeatures/],
  [collection({ exceededTransferLimit: true }), /exceededTransferLimit/],
  [collection({ properties: { exceededTransferLimit: true } }), /exceededTransferLimit/],
  [{ ...esri, exceededTransferLimit: true }, /exceededTransferLimit/],
])("a page is refused, as a file and inline: %#", async (page, mark) => {
  await expect(read(JSON.stringify(page))).rejects.toThrow(mark);
  expect(await client.refusal("mean-center", { features: { value: page } })).toMatch(mark);
});

test.each([
  ["a whole answer with an idle next link", [collection({ numberMatched: 3, links })], 3],
  ["a whole answer that was thinned out", [collection({ numberMatched: 9, numberReturned: 9 })], 3],
  ["all pages in a row", [collection({ numberMatched: 6, links }), collection({ numberMatched: 6 }, 3)], 6],
])("%s is read", async (_, documents, count) => {
  expect((await read(documents.map((document) => JSON.stringify(document)).join("\n"))).layer.count).toBe(count);
});

test("a page of GML is told by the attributes of its root", () => {
  const root = (attributes) => () => checkWholeGml(`<?xml version="1.0"?><wfs:FeatureCollection ${attributes}>`);
  expect(root('numberMatched="250" numberReturned="10"')).toThrow(/10 features.*numberMatched \(250\)/);
  expect(root('numberMatched="unknown" numberReturned="10" next="https://example.org/"')).toThrow(/next page/);
  expect(root('numberMatched="10" numberReturned="10"')).not.toThrow();
  expect(root('xmlns:wfs="http://www.opengis.net/wfs"')).not.toThrow();
});
