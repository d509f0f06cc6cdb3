// GDAL and PROJ as WebAssembly. They see only their own in-memory file system and the one folder mounted for a call,
// and have no network, so no file can lead them to another.
import { createRequire } from "node:module";
import { basename, dirname, join, relative } from "node:path";
import { DRIVERS } from "./drivers.js";

interface Emscripten {
  ccall(
    name: string,
    returns: "number" | "string" | null,
    types: string[],
    values: (number | string)[],
  ): number | string;
  _malloc(bytes: number): number;
  _free(pointer: number): void;
  HEAPU8: Uint8Array;
  HEAPU32: Uint32Array;
  HEAPF64: Float64Array;
  UTF8ToString(pointer: number): string;
  NODEFS: unknown;
  FS: {
    mkdir(path: string): void;
    writeFile(path: string, data: string | Uint8Array): void;
    readFile(path: string): Uint8Array;
    mount(type: unknown, options: { root: string }, path: string): void;
    unmount(path: string): void;
  };
}

export interface OgrLayer {
  name: string;
  fidColumnName?: string;
  featureCount: number;
  fields: { name: string; subType?: string }[];
  geometryFields: { name: string; type: string; coordinateSystem?: { wkt: string } | null }[];
}

type Argument = number | string | string[] | number[];

export class GdalError extends Error {}

export const MOUNT = "/mounted";
export const RASTER = 0x02;
export const VECTOR = 0x04;
const VERBOSE_ERRORS = 0x40;
const FAILURE = 3;
/** GDAL calls it an error when it drops a palette, or writes a system whose grid file it lacks, and goes on. */
const HARMLESS = /color table|[hv]gridshift/i;

export const escapeXml = (text: string): string =>
  text.replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };
export const unescapeXml = (text: string): string =>
  text.replace(/&(amp|lt|gt|quot|apos);/g, (_, name) => ENTITIES[name]);

export class Gdal {
  constructor(
    readonly module: Emscripten,
    /** The errors that GDAL has printed. Some drivers report one, carry on, and forget it. */
    private readonly printed: string[],
  ) {}

  /** Calls a C function. Text and lists of text are copied to the heap for the length of the call. */
  call(name: string, ...args: Argument[]): number {
    const { module } = this;
    const allocated: number[] = [];
    const copy = (bytes: Uint8Array) => {
      const pointer = this.allocate(bytes.length);
      module.HEAPU8.set(bytes, pointer);
      allocated.push(pointer);
      return pointer;
    };
    const pass = (arg: Argument): number => {
      if (typeof arg === "number") return arg;
      return copy(
        typeof arg === "string"
          ? Buffer.from(`${arg}\0`)
          : new Uint8Array(Uint32Array.from([...arg.map(pass), 0]).buffer),
      );
    };
    try {
      return module.ccall(
        name,
        "number",
        args.map(() => "number"),
        args.map(pass),
      ) as number;
    } finally {
      for (const pointer of allocated) module._free(pointer);
    }
  }

  /** Calls a C function that returns a handle, and throws GDAL's last error if the handle is null. */
  handle(name: string, ...args: Argument[]): number {
    this.call("CPLErrorReset");
    const handle = this.call(name, ...args);
    if (!handle) throw this.lastError(name);
    return handle;
  }

  /** Runs `work` on a file in GDAL's own file system, which only this driver may open. */
  withDataset<T>(name: string, kind: number, driver: string, work: (dataset: number) => T, options: string[] = []): T {
    return this.using(this.handle("GDALOpenEx", name, kind | VERBOSE_ERRORS, [driver], options, 0), work);
  }

  /** The same for a file on disk, whose folder GDAL sees as MOUNT meanwhile. */
  withFile<T>(path: string, kind: number, driver: string, work: (dataset: number) => T, options?: string[]): T {
    this.module.FS.mount(this.module.NODEFS, { root: dirname(path) }, MOUNT);
    try {
      return this.withDataset(`${MOUNT}/${basename(path)}`, kind, driver, work, options);
    } finally {
      this.module.FS.unmount(MOUNT);
    }
  }

  /** Converts a raster, with the options of gdal_translate. */
  translateRaster(source: number, target: string, options: string[]): void {
    this.translate("GDALTranslate", options, target, source);
  }

  /** Converts vector data, with the options of ogr2ogr. */
  translateVector(source: number, target: string, options: string[]): void {
    this.translate("GDALVectorTranslate", options, target, 0, 1, [source]);
  }

  allocate(bytes: number): number {
    const pointer = this.module._malloc(Math.max(1, bytes));
    if (!pointer) throw new GdalError("Out of memory.");
    return pointer;
  }

  /** Runs `work` on a dataset, then closes it. Closing is when many drivers write, so its errors count. */
  using<T>(dataset: number, work: (dataset: number) => T): T {
    let result: T;
    try {
      result = work(dataset);
    } finally {
      this.call("CPLErrorReset");
      this.call("GDALClose", dataset);
    }
    if (this.call("CPLGetLastErrorType") >= FAILURE) throw this.lastError("GDALClose");
    return result;
  }

  /** What `gdalinfo -json` prints. */
  rasterInfo<Info>(dataset: number): Info {
    return this.info("GDALInfo", dataset, []);
  }

  /** The layers as `ogrinfo -json` describes them. */
  vectorLayers(dataset: number): OgrLayer[] {
    return this.info<{ layers?: OgrLayer[] }>("GDALVectorInfo", dataset, ["-so", "-noextent", "-nomd"]).layers ?? [];
  }

  /** The rows that an SQL statement selects from a vector dataset. */
  select<Row>(dataset: number, sql: string): Row[] {
    type Result = { layers: { features: { properties: Row }[] }[] };
    const { layers } = this.info<Result>("GDALVectorInfo", dataset, ["-features", "-sql", sql]);
    return layers[0].features.map(({ properties }) => properties);
  }

  /** Runs one of GDAL's utilities with its command-line options. */
  private withOptions<T>(utility: string, options: string[], work: (parsed: number) => T): T {
    const parsed = this.handle(`${utility}OptionsNew`, options, 0);
    try {
      return work(parsed);
    } finally {
      this.call(`${utility}OptionsFree`, parsed);
    }
  }

  private info<Info>(utility: string, dataset: number, options: string[]): Info {
    const pointer = this.withOptions(utility, ["-json", ...options], (parsed) => this.handle(utility, dataset, parsed));
    const text = this.module.UTF8ToString(pointer);
    this.module._free(pointer);
    return JSON.parse(text);
  }

  private translate(utility: string, options: string[], ...datasets: Argument[]): void {
    this.printed.length = 0;
    this.withOptions(utility, options, (parsed) => this.using(this.handle(utility, ...datasets, parsed, 0), () => {}));
    if (this.printed.length > 0) throw new GdalError(this.printed[0].replaceAll(`${MOUNT}/`, ""));
  }

  private lastError(name: string): GdalError {
    const message = this.module.UTF8ToString(this.call("CPLGetLastErrorMsg"));
    return new GdalError(message.replaceAll(`${MOUNT}/`, "") || `${name} failed.`);
  }
}

let loading: Promise<Gdal> | undefined;

/** Gives this thread's own GDAL, which is loaded on first use. */
export function loadGdal(): Promise<Gdal> {
  loading ??= (async () => {
    const require = createRequire(import.meta.url);
    const assets = join(dirname(require.resolve("gdal3.js/node")), "dist", "package");
    const printed: string[] = [];
    const { Module }: { Module: Emscripten } = await require("gdal3.js/node")({
      // The package puts "./" before this path, so it has to be relative.
      path: relative(process.cwd(), assets),
      env: {
        GDAL_SKIP: DRIVERS,
        GDAL_PAM_ENABLED: "NO",
        GDAL_CACHEMAX: "64",
        CPL_MAX_ERROR_REPORTS: "-1",
        OGR_GEOJSON_MAX_OBJ_SIZE: "0",
        // Overviews pass through a scratch file, which is not worth packing.
        COG_TMP_COMPRESSION: "NONE",
      },
      logHandler() {},
      errorHandler(line: string) {
        if (line.startsWith("ERROR") && !HARMLESS.test(line) && printed.length < 10)
          printed.push(line.replace(/^ERROR \d+: /, ""));
      },
    });
    Module.FS.mkdir(MOUNT);
    const gdal = new Gdal(Module, printed);
    gdal.call("CPLSetConfigOption", "GDAL_SKIP", "");
    gdal.call("GDALAllRegister");
    return gdal;
  })();
  return loading;
}
