// GDAL and PROJ as WebAssembly. They see only their own in-memory file system and the one folder mounted for a call,
// and have no network, so no file can lead them to another.
import { createRequire } from "node:module";
import { dirname, join, relative } from "node:path";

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
    mount(type: unknown, options: { root: string }, path: string): void;
    unmount(path: string): void;
  };
}

type Argument = number | string | string[];

export class GdalError extends Error {}

export const MOUNT = "/mounted";
const FAILURE = 3;

export class Gdal {
  constructor(readonly module: Emscripten) {}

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

  /** Calls a function that returns a handle, or null with an error. */
  handle(name: string, ...args: Argument[]): number {
    this.call("CPLErrorReset");
    const handle = this.call(name, ...args);
    if (!handle) throw this.lastError(name);
    return handle;
  }

  allocate(bytes: number): number {
    const pointer = this.module._malloc(Math.max(1, bytes));
    if (!pointer) throw new GdalError("Out of memory.");
    return pointer;
  }

  /** Reads text that the caller owns, and frees it. */
  takeText(pointer: number): string {
    const text = this.module.UTF8ToString(pointer);
    this.module._free(pointer);
    return text;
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
    this.throwIfFailed("GDALClose");
    return result;
  }

  throwIfFailed(name: string): void {
    if (this.call("CPLGetLastErrorType") >= FAILURE) throw this.lastError(name);
  }

  /** Runs one of GDAL's utilities with its command-line options. */
  withOptions<T>(utility: string, options: string[], work: (parsed: number) => T): T {
    const parsed = this.handle(`${utility}OptionsNew`, options, 0);
    try {
      return work(parsed);
    } finally {
      this.call(`${utility}OptionsFree`, parsed);
    }
  }

  /** What `gdalinfo -json` prints. */
  rasterInfo(dataset: number): unknown {
    return JSON.parse(
      this.withOptions("GDALInfo", ["-json"], (options) => this.takeText(this.handle("GDALInfo", dataset, options))),
    );
  }

  /** Shows a folder to GDAL as MOUNT. */
  inFolder<T>(folder: string, work: () => T): T {
    this.module.FS.mount(this.module.NODEFS, { root: folder }, MOUNT);
    try {
      return work();
    } finally {
      this.module.FS.unmount(MOUNT);
    }
  }

  private lastError(name: string): GdalError {
    const message = this.module.UTF8ToString(this.call("CPLGetLastErrorMsg"));
    return new GdalError(message.replaceAll(`${MOUNT}/`, "") || `${name} failed.`);
  }
}

let loading: Promise<Gdal> | undefined;

/** This thread's GDAL. */
export function loadGdal(): Promise<Gdal> {
  loading ??= (async () => {
    const require = createRequire(import.meta.url);
    const assets = join(dirname(require.resolve("gdal3.js/node")), "dist", "package");
    const quiet = () => {};
    const { Module }: { Module: Emscripten } = await require("gdal3.js/node")({
      // The package puts "./" before this path, so it has to be relative.
      path: relative(process.cwd(), assets),
      env: { GDAL_PAM_ENABLED: "NO", GDAL_CACHEMAX: "64" },
      logHandler: quiet,
      errorHandler: quiet,
    });
    Module.FS.mkdir(MOUNT);
    return new Gdal(Module);
  })();
  return loading;
}
