// The client's methods for data: uploads, selections, downloads, maps and connections.
import type {
  Collection,
  Connection,
  ConnectionContents,
  Correction,
  Dataset,
  Feature,
  Link,
  MapOptions,
  Selection,
  SignedLink,
  Source,
  Statistics,
  TileJson,
  UploadOptions,
} from "./resources.js";
import { asJson, GeosillError, route, Transport, withQuery } from "./transport.js";

/** A file's bytes, or a form with the parts of a Shapefile. */
export type FileBody = Blob | Uint8Array | string | FormData;

/** An upload, or a job's output as `outputs` describes it. */
type Layer = Pick<Dataset, "id">;

/** A route under a dataset, an output or a signed tile set. A link to TileJSON passes its parameters on. */
function below({ href }: Link, part: string): string {
  const [, base, search = ""] = /^([^?#]*)\/tilejson(\?[^#]*)?$/.exec(href) ?? [href, href.replace(/[?#].*/s, "")];
  return base.replace(/(\/datasets\/[^/]+)\/data$/, "$1") + part + search;
}

export class DataClient extends Transport {
  upload(file: FileBody, options: UploadOptions = {}, signal?: AbortSignal): Promise<Dataset> {
    return this.json(withQuery("/datasets", options), { method: "POST", body: file as RequestInit["body"], signal });
  }

  /** Gives an upload new contents. They are read with its parameters, and these on top. */
  replace(dataset: Link, file: FileBody, changes: Correction = {}): Promise<Dataset> {
    return this.json(withQuery(below(dataset, "/data"), changes), {
      method: "PUT",
      body: file as RequestInit["body"],
    });
  }

  /** Corrects an upload's name, or the parameters that it was read with. */
  correct({ href }: Link, correction: Correction): Promise<Dataset> {
    return this.json(href, asJson("PATCH", correction));
  }

  dataset(id: string): Promise<Dataset> {
    return this.json(route`/datasets/${id}`);
  }

  datasets(limit = 100, search: { source?: "uploads" | "outputs" | "all"; kind?: string; q?: string } = {}) {
    return this.list<Dataset>(withQuery("/datasets", search), "datasets", limit);
  }

  async deleteDataset(id: string): Promise<void> {
    await this.request(route`/datasets/${id}`, { method: "DELETE" });
  }

  /** Opens an output, a dataset or a signed link as a response to stream from, in its own format or another. */
  open({ href }: Link, format?: string, { crs }: { crs?: string } = {}): Promise<Response> {
    return this.request(withQuery(href.replace(/^[^?#]*\/datasets\/[^/?#]+(?=$|[?#])/, "$&/data"), { f: format, crs }));
  }

  async download(link: Link, format?: string, options?: { crs?: string }): Promise<Uint8Array> {
    return new Uint8Array(await (await this.open(link, format, options)).arrayBuffer());
  }

  /** A link that needs no key, to an output of a job or of a schedule's latest run. `expires_in` is in seconds. */
  sign(output: Link | Dataset, options: { expires_in?: number; f?: string; crs?: string } = {}): Promise<SignedLink> {
    const href = "jobID" in output && output.jobID ? route`/jobs/${output.jobID}/results/${output.name}` : output.href;
    return this.json(withQuery(href.replace(/$|(?=[?#])/, "/signed-url"), options), { method: "POST" });
  }

  /** A link to a part of a layer, or of a connection's table, to give as an input. Nothing is fetched. */
  select(source: Layer | Link, selection: Selection): Link {
    return {
      href: withQuery("id" in source ? this.url + route`/collections/${source.id}/items` : source.href, selection),
    };
  }

  /** A layer's features, fetched a page at a time. They are in longitude and latitude, unless `crs` names another system. */
  async *features(
    { id }: Layer,
    { limit = Infinity, ...query }: Selection & { crs?: string; skipGeometry?: boolean } = {},
  ): AsyncGenerator<Feature> {
    let left = limit;
    for await (const { features } of this.pages<{ features: Feature[] }>(
      withQuery(route`/collections/${id}/items`, query),
      limit,
    )) {
      yield* features.slice(0, left);
      left -= features.length;
      if (left <= 0) return;
    }
  }

  /** One feature, by its record number from 1. */
  feature({ id }: Layer, number: number, options: { crs?: string } = {}): Promise<Feature> {
    return this.json(withQuery(route`/collections/${id}/items/${number}`, options));
  }

  collections(limit = 100, search: { q?: string } = {}): Promise<Collection[]> {
    return this.list(withQuery("/collections", search), "collections", limit);
  }

  collection({ id }: Layer): Promise<Collection> {
    return this.json(route`/collections/${id}`);
  }

  /** A layer's fields as JSON Schema: all of them, or those to filter or sort by. */
  schemaOf({ id }: Layer, part: "schema" | "queryables" | "sortables" = "schema"): Promise<object> {
    return this.json(route`/collections/${id}/${part}`);
  }

  /** A small GeoTIFF of a whole raster or layer. */
  preview({ id }: Layer, options: { band?: number; field?: string } = {}): Promise<Response> {
    return this.request(withQuery(route`/datasets/${id}/preview`, options));
  }

  statistics({ id }: Layer): Promise<Statistics> {
    return this.json(route`/datasets/${id}/statistics`);
  }

  /** Longitudes and latitudes at evenly spaced places over a box in a dataset's own system, from its top left corner. */
  lattice({ id }: Layer, bbox: readonly (number | string)[], options: { side?: number } = {}) {
    type Degrees = Record<"longitudes" | "latitudes", (number | null)[]>;
    return this.json<{ side: number } & Degrees>(withQuery(route`/datasets/${id}/lattice`, { bbox, ...options }));
  }

  /** What a raster's tiles show at a longitude and a latitude. */
  cell({ id }: Layer, at: readonly (number | string)[], options: Pick<MapOptions, "band"> = {}) {
    type Band = { band: number; name: string; value: number | null };
    return this.json<{ bands: Band[] }>(withQuery(route`/datasets/${id}/cell`, { at, ...options }));
  }

  tileJson(link: Link, options: MapOptions = {}): Promise<TileJson> {
    return this.json(withQuery(below(link, "/tilejson"), options));
  }

  /** A Web Mercator tile: PNG of a raster, or MVT of a layer. */
  tile(link: Link, [z, x, y]: readonly number[], options: MapOptions = {}): Promise<Response> {
    return this.request(withQuery(below(link, route`/tiles/${z}/${x}/${y}`), options));
  }

  /** Links for a web map, which need no key: `href` to the TileJSON, and `tiles` as a template. */
  signTiles(link: Link, options: MapOptions & { expires_in?: number } = {}): Promise<SignedLink & { tiles: string }> {
    return this.json(withQuery(below(link, "/tiles/signed-url"), options), { method: "POST" });
  }

  /** The text of a style with the tiles' colours, for a desktop GIS or a legend. */
  async style(link: Link, format: "qml" | "sld" | "json" = "qml", options: MapOptions = {}): Promise<string> {
    return (await this.request(withQuery(below(link, "/style"), { ...options, f: format }))).text();
  }

  async connections(): Promise<Connection[]> {
    return (await this.json<{ connections: Connection[] }>("/connections")).connections;
  }

  /** The kind and the fields of what a `connection://` link names. With `time_zone`, dates such as {{today}} are filled in. */
  async source({ href }: Link, options: { time_zone?: string } = {}, signal?: AbortSignal): Promise<Source> {
    const [, name, path] = /^connection:\/\/([^/?#]+)\/?(.*)$/is.exec(href) ?? [];
    if (!name) throw new GeosillError(400, "The link must have the form connection://NAME/PATH.");
    return this.json(withQuery(route`/connections/${name}/source`, { path, ...options }), { signal });
  }

  /** A connection with its tables or its objects, each of which can be given as an input. */
  async connection(name: string, { limit = Infinity, prefix }: { limit?: number; prefix?: string } = {}) {
    let whole: ConnectionContents | undefined;
    for await (const page of this.pages<ConnectionContents>(
      withQuery(route`/connections/${name}`, { prefix }),
      limit,
    )) {
      const tables = page.tables && [...(whole?.tables ?? []), ...page.tables].slice(0, limit);
      const objects = page.objects && [...(whole?.objects ?? []), ...page.objects].slice(0, limit);
      whole = { ...page, tables, objects };
      if (((tables ?? objects)?.length ?? 0) >= limit) break;
    }
    return whole as ConnectionContents;
  }
}
