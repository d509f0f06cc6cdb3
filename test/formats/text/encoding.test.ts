import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { hasGdal, ogrFiles, zipOf } from "../../support/gdal.js";
import { read } from "../../support/read.js";

const POLISH = ["Łódź", "Kraków", "Gdańsk", "Wrocław", "Poznań"];
const repeated = (towns, count = 200) => Array.from({ length: count }, (_, row) => towns[row % towns.length]);
const table = (towns) => `town,depth\n${towns.map((town, row) => `${town},${row}\n`).join("")}`;
const collection = (towns) => ({
  type: "FeatureCollection",
  features: towns.map((town) => ({
    type: "Feature",
    properties: { town },
    geometry: { type: "Point", coordinates: [19, 51] },
  })),
});
const polish = iconv.encode(table(["Łódź"]), "windows-1250");

describe("a declared encoding is used without a word", () => {
  const expected = { values: { town: ["Łódź"] }, messages: expect.not.stringMatching(/encoding/) };

  test.each(["utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be"])("the byte-order mark of %s", async (name) => {
    const bytes = iconv.encode(table(["Łódź"]), name, { addBOM: true });
    expect(await read({ bytes, contentType: "text/csv; charset=iso-8859-1" })).toMatchObject(expected);
  });

  test("the charset of the request, also if it is gzipped, unless the parameter says otherwise", async () => {
    for (const bytes of [polish, gzipSync(polish)])
      expect(await read({ bytes, contentType: 'text/csv; Charset="windows-1250"' })).toMatchObject(expected);
    expect(await read({ bytes: polish, contentType: "text/csv; charset=utf-8" }, { encoding: "cp1250" })).toMatchObject(
      expected,
    );
    for (const contentType of ["text/csv; charset=unknown-8bit", "nonsense", "text/csv"])
      expect(await read({ bytes: table(["Łódź"]), contentType })).toMatchObject(expected);
    await expect(read({ bytes: polish, contentType: "text/csv; charset=klingon" })).rejects.toThrow(
      /"klingon" is not known/,
    );
  });

  test("a .cpg, unless it is that of a dBase file of the same name", async () => {
    const json = JSON.stringify(collection(["Łódź"]));
    expect(await read(await zipOf({ "a.json": iconv.encode(json, "cp852"), "a.cpg": "OEM 852" }))).toMatchObject(
      expected,
    );
    const beside = await zipOf({ "a.json": json, "a.cpg": "1252", "a.dbf": "" });
    expect(await read(beside, { layer: "a.json" })).toMatchObject(expected);
  });

  test.runIf(hasGdal).each(["kml", "gml", "gpx"])("the XML declaration of %s", async (ending) => {
    const options = ending === "gpx" ? ["-sql", "SELECT town AS name FROM sites"] : [];
    const file = String(ogrFiles(collection(["Łódź"]), `a.${ending}`, ...options)[`a.${ending}`]);
    const declaring = (name) => file.replace(/^<\?xml[^>]*>/, `<?xml version="1.0" encoding="${name}"?>`);
    for (const bytes of [iconv.encode(declaring("ISO-8859-2"), "iso-8859-2"), declaring("UTF-16")]) {
      const { values, messages } = await read(bytes);
      expect([values.town ?? values.name, messages]).toEqual([["Łódź"], expected.messages]);
    }
  });

  test.runIf(hasGdal)("the language in a dBase header", async () => {
    const dbf = ogrFiles(collection(["Łódź"]), "a.shp", "-lco", "ENCODING=LDID/200")["a.dbf"];
    expect(await read(dbf)).toMatchObject(expected);
  });
});

test("ISO-8859-1 stands for Windows-1252", async () => {
  const bytes = iconv.encode(table(["O’Brien 5 €"]), "windows-1252");
  expect((await read({ bytes, contentType: "text/csv; charset=ISO-8859-1" })).values.town).toEqual(["O’Brien 5 €"]);
});

test("bytes that do not fit the declared encoding are pointed out", async () => {
  const bytes = iconv.encode(table(["Zürich"]), "windows-1252");
  expect((await read({ bytes, contentType: "text/csv; charset=utf-8" })).messages).toMatch(
    /no letters in UTF-8.*"Z\ufffdrich"/,
  );
});

describe("an undeclared encoding", () => {
  test.each([
    ["windows-1250", POLISH, "windows-1250"],
    ["windows-1252", ["Zürich", "Genève", "Besançon"], "ISO-8859-1"],
    ["shift_jis", ["東京", "大阪", "さいたま"], "Shift_JIS"],
  ])("is detected, and named with an example: %s", async (encoding, towns, named) => {
    const { values, messages } = await read(iconv.encode(table(repeated(towns)), encoding));
    expect(values.town).toEqual(repeated(towns));
    expect(messages).toContain(`was read as ${named}, as in "${towns[0]}"`);
  });

  test("is judged where the letters are, however far down", async () => {
    const towns = [...repeated(["1"], 80_000), ...repeated(POLISH)];
    for (const encoding of ["windows-1250", "utf-8"])
      expect((await read(iconv.encode(table(towns), encoding))).values.town.slice(-5)).toEqual(POLISH);
  });

  test.runIf(hasGdal)("is detected in a dBase file too", async () => {
    const dbf = ogrFiles(collection(repeated(POLISH)), "a.shp", "-lco", "ENCODING=CP1250")["a.dbf"];
    expect(await read(dbf)).toMatchObject({
      values: { town: repeated(POLISH) },
      messages: expect.stringContaining("read as windows-1250"),
    });
  });

  test("is never taken for another if it is UTF-8, with however few or many letters, among whatever prose", async () => {
    const letters = fc.string({ unit: fc.constantFrom(..."éŁß深さ😀Жµ"), minLength: 1, maxLength: 3 });
    const prose = fc.constantFrom("", "the station in the nation and the ", "der die und den ein ");
    await fc.assert(
      fc.asyncProperty(letters, prose, fc.constantFrom(1, 2, 3001), async (word, before, count) => {
        const towns = repeated([before + word], count);
        expect(await read(table(towns))).toMatchObject({
          values: { town: towns },
          messages: expect.not.stringMatching(/encoding/),
        });
      }),
      { numRuns: 60 },
    );
  });
});
