import { readFileSync } from "node:fs";
import type { File } from "h5wasm";
import { Refusal } from "../../core/refusal.js";
import { isDamage } from "../reading.js";

/** Runs `work` on an HDF5 file. This build sees only its own memory, so a link or a virtual dataset can reach no other file. */
export async function withHdf5<T>(path: string, work: (file: File) => T | Promise<T>): Promise<T> {
  const hdf5 = await import("h5wasm");
  const module = await hdf5.ready;
  module.activate_throwing_error_handler();
  module.FS.writeFile("upload.h5", readFileSync(path), { canOwn: true } as object);
  let file: File | undefined;
  try {
    file = new hdf5.File("upload.h5", "r");
    return await work(file);
  } catch (error) {
    if (!isDamage(error)) throw error;
    if (/required filter/.test(String(error)))
      throw new Refusal(
        "The file is compressed with an HDF5 filter that cannot be read. Save it with plain DEFLATE, as nccopy -d 4 does.",
      );
    throw new Refusal("The HDF5 or NetCDF file is damaged or cut off. Download it again, and upload all of it.");
  } finally {
    try {
      if (file && file.file_id >= 0) file.close();
    } finally {
      module.FS.unlink("upload.h5");
    }
  }
}
