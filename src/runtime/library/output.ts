import { createReadStream } from "node:fs";
import { copyFile, mkdtemp, writeFile } from "node:fs/promises";
import { basename, extname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import type { DatasetKind, PreparedDataset } from "../../formats/dataset.js";
import { FORMATS, type Format, findFormat } from "../../formats/media-types.js";
import { localRunner } from "../runner.js";
import { inTemporaryFolder } from "../temporary.js";
import { saveWhole } from "../user-files.js";
import type { Band, FeatureCollection, Grid, Row, SavedOutput } from "./types.js";

export const pathOf = (path: string | URL): string => (path instanceof URL ? fileURLToPath(path) : path);

function formatByEnding(kind: DatasetKind, path: string): Format {
  const name = basename(path).toLowerCase();
  const format =
    FORMATS[kind].findLast(({ extension }) => name.endsWith(`.${extension}`)) ??
    findFormat(kind, extname(name).slice(1));
  // A Shapefile is several files in a zip, which no program would open under the ending .shp.
  if (format && (format.extension !== "zip" || name.endsWith(".zip"))) return format;
  const endings = FORMATS[kind].map(({ extension }) => `.${extension}`).join(", ");
  throw new Refusal(`This output cannot be saved as ${quote(basename(path))}. End the name in one of ${endings}.`, 400);
}

/** An output holds its stored file in memory, so that it is an ordinary value: there is nothing to close or remove. */
export class HeldOutput implements SavedOutput {
  readonly kind: DatasetKind;
  readonly crs: string | null;
  readonly count: number;
  readonly grid?: Grid;
  readonly #dataset: PreparedDataset & { name: string };
  readonly #bytes: Buffer[];

  private constructor(name: string, dataset: PreparedDataset, bytes: Buffer[]) {
    this.kind = dataset.kind;
    this.crs = dataset.description.crs;
    this.count = dataset.description.count;
    this.grid = dataset.layout && { ...dataset.layout.grid };
    this.#dataset = { ...dataset, name };
    this.#bytes = bytes;
  }

  static async of(name: string, dataset: PreparedDataset): Promise<HeldOutput> {
    return new HeldOutput(name, dataset, await createReadStream(dataset.file, { highWaterMark: 2 ** 20 }).toArray());
  }

  /** Gives the output as a dataset in this folder. */
  async placeIn(folder: string) {
    const file = join(await mkdtemp(join(folder, "output-")), "data");
    await writeFile(file, this.#bytes);
    return { ...this.#dataset, file };
  }

  async save(path: string | URL): Promise<void> {
    const target = resolve(pathOf(path));
    const format = formatByEnding(this.kind, target);
    await inTemporaryFolder(async (folder) => {
      const file = await localRunner().inFormat(await this.placeIn(folder), format, folder);
      await saveWhole(target, (partial) => copyFile(file, partial));
    });
  }

  async rows(): Promise<Row[]> {
    if (this.kind !== "features" && this.kind !== "table") throw this.#lacks("rows");
    return (await this.#records(false)).records;
  }

  async geojson(): Promise<FeatureCollection> {
    if (this.kind !== "features") throw this.#lacks("shapes");
    const { crs, records: features } = await this.#records(true);
    return { type: "FeatureCollection", ...(crs && { crs }), features };
  }

  async bands(): Promise<Band[]> {
    const { layout } = this.#dataset;
    if (!layout) throw this.#lacks("bands");
    return inTemporaryFolder(async (folder) =>
      localRunner().threads.run("readBands", { file: (await this.placeIn(folder)).file, layout }),
    );
  }

  async #records(asFeatures: boolean) {
    const { crs, parts } = await inTemporaryFolder(async (folder) =>
      localRunner().threads.run("readRecords", { file: (await this.placeIn(folder)).file, asFeatures }),
    );
    return { crs, records: parts.flatMap((part) => JSON.parse(part)) };
  }

  #lacks(what: string): Refusal {
    return new Refusal(`The output ${this.#dataset.name} has no ${what}, since its kind is ${this.kind}.`, 400);
  }
}
