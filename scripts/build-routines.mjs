// Compiles assembly/ to WebAssembly, and writes it with its types as a module, so that the engine reads no file.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

const OPTIONS =
  "-O3 --converge --noAssert --runtime stub --enable simd,threads --importMemory --sharedMemory --initialMemory 2 --maximumMemory 65536";

/** Declares each function that the index exports, with its parameters' own names. */
function declarations(exported) {
  const source = readdirSync("assembly")
    .map((file) => readFileSync(`assembly/${file}`, "utf8"))
    .join("");
  const typed = (text) => text.replace(/\b(usize|i32|f64)\b/g, "number").replace(/\s+/g, " ");
  return exported.map(({ name, kind }) => {
    if (kind === "global") return `${name}: { value: number };`;
    const [, parameters, result] = new RegExp(`export function ${name}\\(([^)]*)\\): (\\w+)`).exec(source);
    return `${name}(${typed(parameters).replace(/\bbool\b/g, "boolean")}): ${typed(result).replace("bool", "number")};`;
  });
}

let binary;
const writeFile = (_, contents) => {
  binary = contents;
};
const { error, stderr } = await asc.main(["assembly/index.ts", "--outFile", "routines.wasm", ...OPTIONS.split(" ")], {
  writeFile,
});
if (error) throw new Error(String(stderr));
const exported = WebAssembly.Module.exports(new WebAssembly.Module(binary)).filter(({ kind }) => kind !== "memory");
writeFileSync(
  "src/engine/simd/binary.ts",
  `// Generated from assembly/ by scripts/build-routines.mjs.
export interface Routines {
  ${declarations(exported).join("\n  ")}
}

export const BINARY: string = "${Buffer.from(binary).toString("base64")}";
`,
);
