import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { asFile } from "../support/data.js";

const HOOKS = `import { appendFileSync } from "node:fs";
export async function resolve(name, context, next) {
  appendFileSync(process.env.LOADED, name + "\\n");
  return next(name, context);
}`;

/** The libraries that a program imports, itself or through the built modules. */
function librariesOf(program) {
  const log = asFile("");
  const hooks = JSON.stringify(`data:text/javascript,${encodeURIComponent(HOOKS)}`);
  const code = `(await import("node:module")).register(${hooks}); ${program}`;
  execFileSync(process.execPath, ["--input-type=module", "-e", code], { env: { LOADED: log } });
  return [...new Set(readFileSync(log, "utf8").match(/^(?!node:)[@\w].*/gm))].sort();
}

test("the formats are listed without any library", () => {
  expect(librariesOf('await import("./build/formats/media-types.js")')).toEqual([]);
});

test("reading a CSV loads no other format's library", () => {
  const path = asFile("site,depth\nA,1\n");
  const limits = { maxFeatures: 10, maxFields: 10, maxVertices: 10 };
  const upload = { files: [{ name: "a.csv", path }], folder: dirname(path) };
  const program = `const { Messages } = await import("./build/core/messages.js");
    const { readUpload } = await import("./build/formats/upload.js");
    await readUpload(${JSON.stringify(upload)}, { options: {}, limits: ${JSON.stringify(limits)}, messages: new Messages() });`;
  expect(librariesOf(program)).toEqual(["chardet", "geographiclib-geodesic", "iconv-lite", "zod"]);
});
