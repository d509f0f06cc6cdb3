// A TIFF may hold several rasters, one after the other, each followed by its overviews and masks.

import { closeSync, copyFileSync, openSync, writeSync } from "node:fs";
import { readBytes } from "../files.js";
import { isDamage } from "../reading.js";
import { damagedTiff } from "./tiff-blocks.js";
import { type Directory, readDirectories } from "./tiff-directories.js";

/** This bounds what a damaged file can cost. */
const MAX_DIRECTORIES = 1000;

export function pagesOf(path: string): Directory[] {
  try {
    return readDirectories(path, MAX_DIRECTORIES).filter(({ isPage }, index) => isPage || index === 0);
  } catch (error) {
    throw isDamage(error) ? damagedTiff((error as Error).message) : error;
  }
}

/** Copies the file, with its chain of directories cut down to one page. */
export function copyPage(path: string, pages: Directory[], index: number, target: string): string {
  const [{ pointerAt, pointerBytes }, next] = pages.slice(index);
  copyFileSync(path, target);
  const file = openSync(target, "r+");
  try {
    writeSync(file, readBytes(path, pointerBytes, pointerAt), 0, pointerBytes, pages[0].pointerAt);
    if (next) writeSync(file, Buffer.alloc(pointerBytes), 0, pointerBytes, next.pointerAt);
  } finally {
    closeSync(file);
  }
  return target;
}
