import { expect, test } from "vitest";
import { groupFiles } from "../../src/core/companions.js";

test.each([
  ["a.shp A.DBF a.shx a.prj a.shp.xml b.csv", ["a.shp A.DBF a.shx a.prj a.shp.xml", "b.csv"]],
  ["a.tif a.tif.aux.xml a.tif.msk a.tfw a.png", ["a.tif a.tif.aux.xml a.tif.msk a.tfw", "a.png a.tfw"]],
  ["a.csv a.shp a.dbf a.prj a.cpg", ["a.csv", "a.shp a.dbf a.prj a.cpg"]],
  ["a.csv a.prj a.dbf", ["a.csv a.prj", "a.dbf"]],
  ["a.shp a.prj a.csv a.tif a.tfw a.aux.xml", ["a.shp a.prj", "a.csv", "a.tif a.tfw a.aux.xml"]],
  ["a.v2.bil a.v2.hdr a.gml a.xsd", ["a.v2.bil a.v2.hdr", "a.gml a.xsd"]],
])("%s", (names, expected) => {
  const groups = groupFiles(names.split(" ").map((name) => ({ name })));
  expect(groups.map((group) => group.map(({ name }) => name).join(" "))).toEqual(expected);
});
