import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";
import { connect, example } from "./client.js";

export const service = inject("service");
export const client = connect(service.url);
export const uploadWells = () => client.link(example("wells.csv"), { crs: "EPSG:32633" });

/** The files in the object store, whichever it is. */
export function storedObjects() {
  const { objectFolder } = service;
  return existsSync(objectFolder)
    ? readdirSync(objectFolder)
        .flatMap((id) => readdirSync(join(objectFolder, id)).map((name) => `${id}/${name}`))
        .sort()
    : [];
}
