import { readFileSync } from "node:fs";
import * as XLSX from "@e965/xlsx";
import { expect, test } from "vitest";
import { asFile } from "../../support/data.js";
import { gdal, hasGdal, zipOf } from "../../support/gdal.js";
import { expectReadOrRefused, peerFile, read } from "../../support/read.js";

// A zone with summer time would show any date that passed through local time.
process.env.TZ = "America/New_York";
const values = {
  site: ["Aå", "007"],
  day: ["2021-03-14", "2021-03-15"],
  sampled: ["2021-03-14T08:30:00", "2021-03-14T17:45:10"],
  zinc: [100.25, 110],
};

test.each(["1900.xlsx", "1904.xlsx", "1904.xls"])(
  "the last sheet of %s has its header, dates and times",
  async (name) => {
    const file = peerFile(name);
    await expect(read(file)).rejects.toThrow(/2 layers: "Read me", "Data"/);
    for (const more of [{}, { header_row: 1 }])
      expect((await read(file, { layer: "Data", ...more })).values).toEqual({
        ...values,
        clock: ["08:30:00", "00:05:00"],
        dry: [1, 0],
      });
    await expect(read(file.subarray(0, file.length / 2), { layer: "Data" })).rejects.toThrow(/cut off/);
    await expectReadOrRefused(file, { layer: "Data" });
  },
);

test.runIf(hasGdal)("an OpenDocument workbook is read, also from inside a zip", async () => {
  const path = `${asFile("")}.ods`;
  const features = [0, 1].map((row) => ({
    type: "Feature",
    geometry: null,
    properties: Object.fromEntries(Object.entries(values).map(([name, cells]) => [name, cells[row]])),
  }));
  gdal("ogr2ogr", path, asFile(JSON.stringify({ type: "FeatureCollection", features })));
  for (const file of [readFileSync(path), await zipOf({ "a.ods": readFileSync(path) })])
    expect((await read(file)).values).toEqual(values);
});

test("a cell that is repeated past the limits is refused before it is unpacked", async () => {
  const row =
    '<table:table-row table:number-rows-repeated="1000000"><table:table-cell table:number-columns-repeated="1000" office:value-type="float" office:value="1"/></table:table-row>';
  await expect(
    read(
      await zipOf({
        mimetype: "application/vnd.oasis.opendocument.spreadsheet",
        "content.xml": `<table:table table:name="a">${row}</table:table>`,
      }),
    ),
  ).rejects.toThrow(/records times fields/);
});

test("a number beside text with a decimal comma does not become a thousand times itself", async () => {
  const book = XLSX.utils.book_new(
    XLSX.utils.aoa_to_sheet([
      ["site", "v"],
      ["A", 1.234],
      ["B", "2,5"],
    ]),
  );
  const file = XLSX.write(book, { type: "buffer" });
  for (const options of [{}, { decimal: "comma" }]) expect((await read(file, options)).values.v).toEqual([1.234, 2.5]);
});

test("a label that is merged down several rows is that of each, and a number counts once", async () => {
  const sheet = XLSX.utils.aoa_to_sheet([
    ["site", "area", "v"],
    [null, null, "mg/l"],
    ["A", 40, 1],
    [null, null, 2],
    ["B", 50, 3],
  ]);
  sheet["!merges"] = ["A1:A2", "B1:B2", "A3:A4", "B3:B4"].map(XLSX.utils.decode_range);
  const { values } = await read(XLSX.write(XLSX.utils.book_new(sheet), { type: "buffer" }));
  expect(values).toEqual({ site: ["A", "A", "B"], area: [40, null, 50], v: [1, 2, 3] });
});
