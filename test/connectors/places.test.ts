import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseConnections } from "../../src/connectors/connections.js";
import { hrefIn, isWithin, placeOf } from "../../src/connectors/places.js";
import { Refusal } from "../../src/core/refusal.js";
import { checkRole, readSettings } from "../../src/settings.js";
import { newFolder } from "../support/data.js";

const DECLARED = {
  warehouse: { url: "postgresql://me:hush@db/own", tenants: ["a"], read: ["public", "my.data"], write: ["results"] },
  lake: { url: "s3://bucket/in/here/", tenants: ["a"] },
  vendor: { url: "https://vendor.example/v2", headers: { "X-Key": "hush" }, tenants: ["a", "b"] },
};
const { connections } = parseConnections(JSON.stringify(DECLARED));
const read = (path, tenant = "a") => placeOf(connections, tenant, `connection://${path}`, "read");
const write = (path) => placeOf(connections, "a", `connection://${path}`, "write");

function settingsWith(text, more = {}) {
  const CONNECTIONS = join(newFolder(), "connections.json");
  writeFileSync(CONNECTIONS, typeof text === "string" ? text : JSON.stringify(text));
  return readSettings({ CONNECTIONS, ...more });
}

describe("the file of connections", () => {
  test.each([
    ['{"a": {"url": hush}}', /not valid JSON/],
    ['{"a":\n{"url": "hush",}}', /not valid JSON in line 2/],
    [[], /one object/],
    [{ a: { url: "mysql://me:hush@db" } }, /In "a", .*starts with postgresql/],
    [{ "a/b": DECLARED.lake }, /its name/],
    [{ a: { ...DECLARED.warehouse, url: "postgresql://me:hush#1@db/own" } }, /url must be .*percent-encoded/],
    [{ a: { ...DECLARED.warehouse, write: true } }, /write must be a list of schemas/],
    [{ a: { ...DECLARED.warehouse, tenants: "hush" } }, /tenants must be a list/],
    [{ a: { url: DECLARED.warehouse.url } }, /must list schemas/],
    [{ a: { ...DECLARED.lake, secret: "hush" } }, /it has "secret", but may have only url, endpoint/],
    [{ a: { ...DECLARED.lake, secret_access_key: "hush" } }, /both access_key_id and/],
    [{ a: { url: "s3://bucket/../hush" } }, /url must be a URL such as s3/],
    [{ a: { url: "https://me:hush@vendor.example/" } }, /Put credentials in headers/],
    [{ a: { ...DECLARED.vendor, headers: { key: "hush\n" } } }, /headers must be/],
  ])("%j is refused by its fault, and without its secret", (file, fault) => {
    expect(() => settingsWith(file)).toThrow(fault);
    expect(() => settingsWith(file)).not.toThrow(/hush/);
  });

  test("must be a file, which may start with a byte order mark", () => {
    expect(() => readSettings({ CONNECTIONS: JSON.stringify(DECLARED) })).toThrow(
      /^CONNECTIONS must be the path(?!.*hush)/,
    );
    expect(settingsWith(`\ufeff${JSON.stringify(DECLARED)}`).connections).toEqual(connections);
  });

  test("cannot open the service's own objects to a tenant", () => {
    const withUrl = (url) => () => settingsWith({ a: { url } }, { S3_BUCKET: "own" });
    for (const url of ["s3://own", "s3://own/datasets"]) expect(withUrl(url)).toThrow(/service's own objects/);
    for (const url of ["s3://other", "s3://own/lake"]) expect(withUrl(url)).not.toThrow();
  });

  test("needs tenants only where there are keys", () => {
    const open = { a: { url: "s3://bucket" } };
    expect(placeOf(settingsWith(open).connections, "default", "connection://a/b.csv", "read").key).toBe("b.csv");
    expect(() => checkRole("serve", settingsWith(open, { API_KEYS: "a:key" }))).toThrow(/"a" has no tenants/);
  });
});

describe("a connection's link", () => {
  test.each([
    ["warehouse/public.Wells?filter=depth>20#crs=4326", "public", "Wells"],
    ['warehouse/"public"."My wells"', "public", "My wells"],
    ["warehouse/public.a.b%3F", "public", "a.b?"],
    ["warehouse/my.data.wells", "my.data", "wells"],
  ])("%s names a table", (path, schema, table) => expect(read(path)).toMatchObject({ schema, table }));

  test("is the same to another tenant as one that does not exist", () => {
    for (const name of ["warehouse", "nothing"])
      expect(() => read(`${name}/public.wells`, "b")).toThrow(`there is no connection "${name}". Yours are "vendor".`);
  });

  test.each([
    [read, "warehouse/payroll.wages", /may read only "public", "my.data"/],
    [read, "warehouse/results.nitrate", /may read only/],
    [read, "warehouse/wells", /a schema and a table/],
    [read, "warehouse/public.a%00", /control character/],
    [write, "warehouse/public.wells", /may write to only "results"/],
    [write, `warehouse/results.${"é".repeat(32)}`, /1 to 63 bytes/],
    [write, "warehouse/results.a?filter=b", /takes nothing after/],
    [write, "lake/a.tif", /may not be written to/],
    [write, "vendor/a.csv", /only read/],
    [read, "lake/maps/", /one object/],
    [read, "lake/100%.csv", /%25/],
  ])("%# is refused", (use, path, cause) => expect(() => use(path)).toThrow(cause));

  test("never leaves its prefix or its base URL", () => {
    const piece = fc.constantFrom(
      "a",
      "v2",
      ".",
      "..",
      "/",
      "//",
      "\\",
      "%2e",
      "%2E",
      "%2f",
      "%5c",
      "%252e",
      ";",
      "@",
      "\t",
    );
    const paths = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(""));
    const allowed = (path) => {
      try {
        return read(path);
      } catch (error) {
        expect(error).toBeInstanceOf(Refusal);
        return undefined;
      }
    };
    // As the most lenient server would read it.
    const served = (path) =>
      new URL(`https://host${decodeURIComponent(decodeURIComponent(path)).replace(/;[^/]*/g, "")}`).pathname;
    fc.assert(
      fc.property(paths, (path) => {
        const [object, page] = [allowed(`lake/${path}`), allowed(`vendor/${path}`)];
        if (object) expect(served(`/in/here/${object.key}`)).toMatch(/^\/in\/here\//);
        if (page) expect(page.url.origin + served(page.url.pathname)).toMatch(/^https:\/\/vendor\.example\/v2(\/|$)/);
      }),
      { numRuns: 3000 },
    );
    const within = (href) => isWithin(connections[2], new URL(href, "https://vendor.example/v2/"));
    expect(["/v2", "a?b=..", "a..b"].map(within)).not.toContain(false);
    expect(["/v2x", "..%2Fa", "//vendor.example:444/v2/", "http://vendor.example/v2/"].map(within)).not.toContain(true);
  });

  test("from a listing names what was listed", () => {
    const key = "50% off/a#b?c d+é.csv";
    expect(placeOf(connections, "a", hrefIn(connections[1], key), "read").key).toBe(key);
  });
});
