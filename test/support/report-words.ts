import { client } from "./in-process.js";

/** Runs a process, and gives the text of its report with a bar in place of each run of tags. */
export const wordsOf = async (process, inputs) =>
  (await client.bytes((await client.run(process, inputs, ["report"])).report.href))
    .toString()
    .replace(/<style>.*?<\/style>/s, "")
    .replace(/(<[^>]*>)+/g, "|")
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(Number(code)));
