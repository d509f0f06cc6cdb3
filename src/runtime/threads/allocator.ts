import { promisify } from "node:util";

let trim: Promise<{ async(padding: number, done: (error: Error | null) => void): void } | undefined> | undefined;

/** glibc keeps freed memory for each thread's later use, hundreds of megabytes after a large job. This returns it to the system. */
export async function returnFreedMemory(): Promise<void> {
  // Only glibc has the function, and koffi is not built for every system.
  trim ??= import("koffi")
    .then(({ default: koffi }) => koffi.load("libc.so.6").func("int malloc_trim(size_t padding)"))
    .catch(() => undefined);
  const found = await trim;
  if (found) await promisify(found.async)(0);
}
