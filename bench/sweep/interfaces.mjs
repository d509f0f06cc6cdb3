// Each way to call a process, from the user's files to the user's file. Among the inputs, a file is { path, ...parameters }.
import { execFile } from "node:child_process";
import { openAsBlob } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { Geosill } from "../../dist/client/index.js";
import { run } from "../../dist/runtime/library/index.js";
import { CLI } from "../../test/support/launch.mjs";

async function withFiles(value, change) {
  if (value?.path) return change(JSON.parse(JSON.stringify(value)));
  if (typeof value !== "object") return value;
  const entries = [];
  for (const [key, inner] of Object.entries(value)) entries.push([key, await withFiles(inner, change)]);
  return Array.isArray(value) ? entries.map(([, inner]) => inner) : Object.fromEntries(entries);
}

const asText = (value) => (typeof value === "string" ? value : JSON.stringify(value));

/** An order has the process, its inputs, the output to fetch, and that output's format unless it is a plain value. */
export function interfacesTo(url, folder) {
  const client = new Geosill(url);
  const target = (format) => join(folder, `result.${format.extension}`);
  async function esri(path, body) {
    const answer = await (
      await fetch(`${url}/rest/services/Geosill/GPServer/${path}`, { method: "POST", body })
    ).json();
    if (answer.error) throw new Error(answer.error.message);
    return answer;
  }
  return {
    async HTTP({ id, inputs, output, format }) {
      const linked = await withFiles(inputs, async ({ path, ...parameters }) => ({
        href: (await client.upload(await readFile(path), { name: basename(path), ...parameters })).href,
      }));
      const results = await client.execute(id, linked, { outputs: [output] });
      if (format) await writeFile(target(format), await client.download(results[output], format.name));
    },
    // Its features and tables are always Esri JSON.
    async GPServer({ id, inputs, output, format }) {
      const linked = await withFiles(inputs, async ({ path, ...parameters }) => {
        const form = new FormData();
        for (const [name, value] of Object.entries(parameters)) form.append(name, value);
        form.append("file", await openAsBlob(path), basename(path));
        return { itemID: (await esri("uploads/upload", form)).item.itemID };
      });
      const pairs = Object.entries({ ...linked, outputs: output }).map(([name, value]) => [name, asText(value)]);
      const { results } = await esri(`${id}/execute`, new URLSearchParams(pairs));
      const link = results.find(({ paramName }) => paramName === output).value.url;
      if (link) await writeFile(target(format), (await fetch(link.replace(/\w+$/, format.extension))).body);
    },
    async "Command line"({ id, inputs, output, format }) {
      const linked = await withFiles(inputs, ({ path, ...parameters }) => ({
        href: `${path}#${new URLSearchParams(parameters)}`,
      }));
      const flags = Object.entries(linked).map(
        ([name, value]) => `--${name.replaceAll("_", "-")}=${value.href ?? asText(value)}`,
      );
      const outputs = format ? `${output}:${format.name}` : output;
      const words = [CLI, "run", id, ...flags, "--outputs", outputs, "--out", join(folder, "out")];
      await promisify(execFile)(process.execPath, words).catch(({ stderr }) => Promise.reject(new Error(stderr)));
    },
    async Library({ id, inputs, output, format }) {
      const results = await run(id, await withFiles(inputs, (file) => file), { outputs: [output] });
      if (format) await results[output].save(target(format));
    },
  };
}
