// Formats that come as several files.

import { linkSync, mkdirSync, mkdtempSync } from "node:fs";
import { dirname, join } from "node:path";
import type { NamedFile } from "../reading.js";

export const extensionOf = (name: string): string => /\.([^./]+)$/.exec(name)?.[1].toLowerCase() ?? "";
export const stemOf = (name: string): string => name.replace(/\.[^./]+$/, "");
export const baseNameOf = (name: string): string => name.slice(name.lastIndexOf("/") + 1);

/** The files that differ from `main` only in their extension, or that add one to its whole name, by that extension. */
export function partsOf(main: NamedFile, files: NamedFile[]): Map<string, NamedFile> {
  const parts = new Map<string, NamedFile>();
  for (const stem of [stemOf(main.name), main.name]) {
    for (const file of files) {
      const extension = /\.aux\.xml$/i.test(file.name) ? "aux.xml" : extensionOf(file.name);
      if (file.name.toLowerCase() === `${stem.toLowerCase()}.${extension}`) parts.set(extension, file);
    }
    // These are the Shapefile's, and say nothing of a table or a raster of its name.
    if (stem !== main.name && parts.has("shp") && !/^(shp|dbf)$/.test(extensionOf(main.name)))
      for (const extension of ["shp", "shx", "dbf", "prj", "cpg"]) parts.delete(extension);
  }
  return parts;
}

/** Whether a file is one that macOS or Windows adds to an archive by itself. */
export const isLitter = (name: string): boolean =>
  /(^|\/)(__MACOSX\/|\._|\.DS_Store$|Thumbs\.db$|desktop\.ini$|~\$)/i.test(name);

/** Links the files into a new folder under these names, and gives its path. No name may come from a user. */
export function placeTogether(parent: string, files: Iterable<readonly [name: string, file: NamedFile]>): string {
  const folder = mkdtempSync(join(parent, "parts-"));
  for (const [name, { path }] of new Map(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    linkSync(path, join(folder, name));
  }
  return folder;
}
