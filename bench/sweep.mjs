// Usage: node bench/sweep.mjs [PATTERN] [SMALL] [LARGE]. Times each process and each file format through each interface,
// on so many records, and ends with the worst gaps. A time runs from the user's files to the user's file.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startProcess } from "../test/support/launch.mjs";
import { interfacesTo } from "./sweep/interfaces.mjs";
import { ordersIn } from "./sweep/orders.mjs";

const [pattern = "", small = 400, large = 20_000] = process.argv.slice(2);
const sizes = [small, large].map(Number);
const folder = mkdtempSync(join(tmpdir(), "geosill-bench-"));
const service = await startProcess("serve", { DATA_DIR: join(folder, "data") });
const interfaces = Object.entries(interfacesTo(service.url, folder));
const printRow = (cells) => console.log(`| ${cells.join(" | ")} |`);
const results = [];

async function secondsOf(title, count, [name, call], order) {
  const started = performance.now();
  try {
    await call(order);
  } catch (error) {
    process.exitCode = 1;
    console.error(`${title}, ${count} records, ${name}: ${error.message.trim()}`);
    return NaN;
  }
  const seconds = (performance.now() - started) / 1000;
  results.push({ title, count, name, seconds });
  return seconds;
}

function printWorst(heading, measure) {
  console.log(`\n${heading}`);
  for (const result of results.toSorted((a, b) => measure(b) - measure(a)).slice(0, 10))
    console.log(`${measure(result).toFixed(2)} s  ${result.title}, ${result.count} records, ${result.name}`);
}

try {
  const names = sizes.flatMap((count) => interfaces.map(([name]) => `${name}, ${count}`));
  printRow(["Seconds", ...names]);
  printRow(["---", ...names.map(() => "---")]);
  for (const { title, at } of ordersIn(folder).filter(({ title }) => new RegExp(pattern).test(title))) {
    const times = [];
    for (const count of sizes) {
      const order = await at(count);
      for (const way of interfaces) times.push(await secondsOf(title, count, way, order));
    }
    printRow([title, ...times.map((seconds) => seconds.toFixed(2))]);
  }
  const quickest = ({ title, count }) =>
    Math.min(
      ...results.filter((other) => other.title === title && other.count === count).map(({ seconds }) => seconds),
    );
  printWorst("The slowest:", ({ seconds }) => seconds);
  printWorst("The farthest behind the quickest interface:", (result) => result.seconds - quickest(result));
} finally {
  await service.stop();
  rmSync(folder, { recursive: true, force: true });
}
