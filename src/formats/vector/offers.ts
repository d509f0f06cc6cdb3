// The layers of features, and the tables, that a file holds.

import { join } from "node:path";
import { Refusal } from "../../core/refusal.js";
import { type Data, layerData } from "../dataset.js";
import { readEsriJson } from "../esri/read.js";
import { resolveCrs } from "../gdal/crs.js";
import { readGeoJson } from "../geojson/read.js";
import { georeference, type UnplacedLayer } from "../georeference.js";
import { readLas } from "../lidar/las.js";
import type { Offer } from "../offer.js";
import type { NamedFile, Reading } from "../reading.js";
import { readDelimited } from "../text/delimited.js";
import { decodeFile, detectEncoding } from "../text/encoding.js";
import { type KnownCrs, locate, locateFields } from "../text/locate.js";
import { listSheets, sheetAsCsv } from "../text/workbook.js";
import { listKmlLayers, readKmlLayer } from "./kml.js";
import { listOgrLayers, type OgrSource, readOgrLayer } from "./ogr.js";
import { readParquet } from "./parquet.js";
import { baseNameOf, extensionOf, placeTogether, sidecarText, stemOf } from "./parts.js";
import { codePageIn, readShapefile } from "./shapefile.js";
import { withUsedFields, xmlSource } from "./xml.js";

const TYPED: Offer["takes"] = ["crs", "nodata", "date_order"];
const FIELDS: Offer["takes"] = [...TYPED, "x", "y", "z"];
const CELLS: Offer["takes"] = [...FIELDS, "decimal", "header_row", "columns"];

/** Makes offers of one file. `parts` are the files of its name, such as a .prj, by extension. */
export class LayerOffers {
  private readonly name: string;

  constructor(
    private readonly file: NamedFile,
    private readonly parts: Map<string, NamedFile>,
    private readonly folder: string,
    private readonly reading: Reading,
  ) {
    this.name = stemOf(file.name);
  }

  ofLidar(): Offer {
    const read = async (): Promise<Data> => ({
      kind: "features",
      contents: await readLas(this.file.path, this.prj, this.folder, this.reading),
    });
    return { name: this.name, label: "lidar", takes: ["crs"], read };
  }

  ofDelimited(): Offer {
    const read = async () => locate(await readDelimited(this.file.path, this.withCodePage()), await this.knownCrs());
    return {
      ...this.offer(this.name, "delimited text", [...CELLS, "encoding", "delimiter"], read),
      isLikelyNotes: extensionOf(this.file.name) === "txt",
    };
  }

  ofWorkbook(): Offer[] {
    const { file, folder, reading } = this;
    return listSheets(file.path, reading).map((sheet) =>
      this.offer(sheet, "a workbook", CELLS, async () => {
        const { path, decimal } = sheetAsCsv(file.path, sheet, folder, reading);
        const options = { ...reading.options, delimiter: ",", encoding: "utf-8", decimal };
        return locate(await readDelimited(path, { ...reading, options }, { isSheet: true }), await this.knownCrs());
      }),
    );
  }

  ofGeoJson(): Offer {
    const { file, reading } = this;
    return this.offer(this.name, "GeoJSON", [...TYPED, "encoding"], async () =>
      readGeoJson(decodeFile(file.path, await detectEncoding(file.path, reading)), reading),
    );
  }

  ofParquet(): Offer {
    return this.offer(this.name, "Parquet", FIELDS, async () =>
      this.located(await readParquet(this.file.path, this.reading)),
    );
  }

  ofShapefile(): Offer {
    return this.offer(this.name, "a Shapefile", [...TYPED, "encoding"], () =>
      readShapefile(this.parts, this.folder, this.reading),
    );
  }

  /** A .dbf among other files is a table, as ArcGIS exports one, unless the user says that it has coordinates. */
  ofDbf(isAlone: boolean): Offer {
    const { x, y, z, crs } = this.reading.options;
    return this.offer(this.name, "a dBase file", [...FIELDS, "encoding"], async () => {
      const locatesByFields = isAlone || (x ?? y ?? z ?? crs) !== undefined;
      const parts = new Map([...this.parts, ["dbf", this.file]]);
      const table = await readShapefile(parts, this.folder, { ...this.reading, locatesByFields });
      return locatesByFields ? this.located(table) : table;
    });
  }

  async ofKml(): Promise<Offer[]> {
    const { file, reading } = this;
    return (await listKmlLayers(file.path, reading)).map((layer) =>
      this.offer(layer, "KML", [...TYPED, "encoding", "decimal"], () => readKmlLayer(file.path, layer, reading)),
    );
  }

  async ofXml(format: "gpx" | "gml"): Promise<Offer[]> {
    const source = await xmlSource(format, this.file, this.parts.get("xsd"), this.folder);
    const tidy = format === "gpx" ? withUsedFields : (layer: UnplacedLayer) => layer;
    return (await listOgrLayers(source))
      .filter(({ featureCount }) => featureCount !== 0)
      .map((layer) =>
        this.offer(layer.name, source.label, TYPED, async () => tidy(await readOgrLayer(source, layer, this.reading))),
      );
  }

  ofEsriJson(): Offer {
    const { file, reading } = this;
    return this.offer(this.name, "Esri JSON", [...TYPED, "encoding"], async () => {
      const encoding = await detectEncoding(file.path, reading);
      return readEsriJson(() => decodeFile(file.path, encoding), reading);
    });
  }

  ofFlatGeobuf(): Promise<Offer[]> {
    return this.ofOgr({ path: this.alone("layer.fgb"), driver: "FlatGeobuf", label: "FlatGeobuf" });
  }

  ofGeoPackage(): Promise<Offer[]> {
    return this.ofOgr({
      path: this.alone("layers.gpkg"),
      driver: "GPKG",
      label: "GeoPackage",
      openOptions: ["IMMUTABLE=YES", "LIST_ALL_TABLES=NO"],
    });
  }

  /** The file is the catalog of a File Geodatabase, whose tables are among `files`. */
  ofGeodatabase(files: NamedFile[]): Promise<Offer[]> {
    const folderOf = ({ name }: NamedFile) => name.slice(0, -baseNameOf(name).length);
    const members = files.filter(
      (file) =>
        folderOf(file) === folderOf(this.file) && /^(a[\da-f]{8}\.gdb(table|tablx)|gdb)$/i.test(baseNameOf(file.name)),
    );
    const placed = placeTogether(
      this.folder,
      members.map((file) => [`layers.gdb/${baseNameOf(file.name).toLowerCase()}`, file]),
    );
    return this.ofOgr({ path: join(placed, "layers.gdb"), driver: "OpenFileGDB", label: "File Geodatabase" });
  }

  private async ofOgr(source: OgrSource): Promise<Offer[]> {
    // QGIS keeps its styles and projects as tables beside the layers.
    const layers = (await listOgrLayers(source)).filter((layer) => !/^(layer_styles|qgis_projects)$/.test(layer.name));
    return layers.map((layer) =>
      this.offer(layer.name, source.label, TYPED, () => readOgrLayer(source, layer, this.reading)),
    );
  }

  private alone(fileName: string): string {
    return join(placeTogether(this.folder, [[fileName, this.file]]), fileName);
  }

  private withCodePage(): Reading {
    const { options } = this.reading;
    return {
      ...this.reading,
      options: { ...options, encoding: options.encoding ?? codePageIn(this.parts.get("cpg")) },
    };
  }

  /** A .prj beside a Shapefile is that file's, and says nothing of a table of the same name. */
  private get prj(): string | undefined {
    return this.parts.has("shp") ? undefined : sidecarText(this.parts.get("prj"));
  }

  private async knownCrs(): Promise<KnownCrs> {
    const { crs } = this.reading.options;
    return {
      stated: crs === undefined ? null : await resolveCrs(crs),
      beside: this.prj ? await resolveCrs(this.prj).catch(() => null) : null,
    };
  }

  private async located(layer: UnplacedLayer): Promise<UnplacedLayer> {
    const { x, y, z } = this.reading.options;
    if (!layer.geometry) return locateFields(layer, await this.knownCrs(), this.reading);
    if ((x ?? y ?? z) !== undefined)
      throw new Refusal("x, y, z: the file has shapes of its own. Leave these out.", 400);
    return layer;
  }

  private offer(name: string, label: string, takes: Offer["takes"], read: () => Promise<UnplacedLayer>): Offer {
    const placed = async () => {
      const layer = await read();
      return layerData(await georeference({ ...layer, ownCrs: layer.ownCrs ?? this.prj }, this.reading));
    };
    return { name, label, takes, read: placed };
  }
}
