// The kinds of data that the service stores, and how each becomes files.

import { writeFileSync } from "node:fs";
import { type Box, boundingBox, joinBoxes } from "../core/box.js";
import { shownCrs } from "../core/crs.js";
import { familiesIn, type ShapeFamily } from "../core/geometry.js";
import type { JoinedGroups } from "../core/groups.js";
import {
  type Column,
  type Features,
  type Field,
  hasGeometry,
  isNumeric,
  type Layer,
  type ShapeMarkers,
  type Table,
} from "../core/layer.js";
import { type AxisName, axisNamesIn, cellCount, gridBox, type Raster } from "../core/raster.js";
import type { Report } from "../core/report.js";
import { boundedOf } from "../core/results.js";
import { nonDetectCount, sampleCount } from "../engine/interpolation/samples.js";
import type { WeightsMatrix } from "../engine/weights/matrix.js";
import { projectPoints } from "./gdal/crs.js";
import type { RasterFile, RasterLayout } from "./raster/geotiff.js";
import { writeRaster } from "./raster/spool.js";
import { CLOUD_FIELDS, type CloudFile } from "./stored/cloud-file.js";
import { writeLayerFile } from "./stored/layer-file.js";
import { type GroupedModel, type Model, membersOf, writeModelFile } from "./stored/model-file.js";
import { writeWeightsFile } from "./stored/weights-file.js";

export interface Contents {
  /** A point cloud is written as it is read. */
  features: Features | CloudFile;
  table: Table;
  /** A raster is either in memory or already written as a GeoTIFF. */
  raster: Raster | RasterFile;
  model: Model | GroupedModel;
  weights: WeightsMatrix;
  report: Report;
}

export type DatasetKind = keyof Contents;
export type Data = { [Kind in DatasetKind]: { kind: Kind; contents: Contents[Kind] } }[DatasetKind];

/** What users are told about a dataset. */
export interface Description {
  crs: string | null;
  /** The number of records, of a raster's cells, or of a model's samples. */
  count: number;
  fields: Field[];
  bbox: Box | null;
  geometry?: ShapeFamily[];
  has_z?: boolean;
  shape_markers?: ShapeMarkers;
  point_cloud?: true;
  size?: [columns: number, rows: number];
  /** What a raster's bands run along. */
  axes?: AxisName[];
  method?: string;
  /** Whether a kriging model's mean follows a plane or covariates. */
  drift?: true;
  /** The number of groups of a batch's model. */
  groups?: number;
  /** For a raster or a layer that a batch joined. A job's presentation gives it, and the dataset's document does not. */
  joined?: JoinedGroups;
}

/** A dataset in scratch files, ready to be stored. */
export interface PreparedDataset {
  kind: DatasetKind;
  description: Description;
  file: string;
  layout?: RasterLayout;
}

/** PostGIS knows a system by its EPSG code, and any other as 0. */
export const sridOf = ({ crs }: Description): number => Number(/^EPSG:(\d{1,5})$/.exec(crs ?? "")?.[1] ?? 0);

function describeField(column: Column): Field {
  const { name, type, note, markers } = column;
  const field = { name, type, ...(note && { note }), ...(markers && { markers }) };
  if (isNumeric(column) || !column.qualified) return field;
  return { ...field, type: "number", qualified: true, non_detects: nonDetectCount(boundedOf(column.read())) };
}

export function describeLayer(layer: Layer): Description {
  const fields = layer.columns.map(describeField);
  if (!hasGeometry(layer)) return { crs: null, count: layer.count, fields, bbox: null };
  const { crs, count, geometry, shapeMarkers } = layer;
  return {
    crs: crs.id,
    count,
    fields,
    bbox: boundingBox(geometry.x, geometry.y),
    geometry: familiesIn(geometry),
    has_z: geometry.z !== null,
    ...(shapeMarkers && { shape_markers: shapeMarkers }),
  };
}

function describeCloud({ crs, count, bbox }: CloudFile): Description {
  const fields = CLOUD_FIELDS.map((name): Field => ({ name, type: "integer" }));
  return { crs: crs.id, count, fields, bbox, geometry: ["point"], has_z: true, point_cloud: true };
}

export const layerData = (layer: Layer): Data =>
  hasGeometry(layer) ? { kind: "features", contents: layer } : { kind: "table", contents: layer };

export async function prepareDataset({ kind, contents }: Data, file: string): Promise<PreparedDataset> {
  switch (kind) {
    case "features":
    case "table": {
      if ("path" in contents) return { kind, file: contents.path, description: describeCloud(contents) };
      writeLayerFile(file, contents);
      return { kind, file, description: describeLayer(contents) };
    }
    case "raster": {
      const { path, layout } = "path" in contents ? contents : await writeRaster(file, contents);
      const { grid, crs, bands, axes } = layout;
      const fields = bands.map(({ name }): Field => ({ name, type: "number" }));
      return {
        kind,
        file: path,
        layout,
        description: {
          crs: crs.id,
          count: cellCount(grid),
          fields,
          bbox: gridBox(grid),
          size: [grid.columns, grid.rows],
          ...(axes && { axes: axisNamesIn(axes) }),
        },
      };
    }
    case "weights":
      writeWeightsFile(file, contents);
      return {
        kind,
        file,
        description: {
          crs: null,
          count: contents.ids.length,
          fields: [{ name: contents.idField, type: "integer" }],
          bbox: null,
        },
      };
    case "report":
      writeFileSync(file, JSON.stringify(contents));
      return { kind, file, description: { crs: null, count: contents.figures.length, fields: [], bbox: null } };
    case "model":
      writeModelFile(file, contents);
      return { kind, file, description: await describeModels(contents) };
  }
}

async function describeModels(contents: Model | GroupedModel): Promise<Description> {
  const all: Description[] = [];
  for (const member of membersOf(contents)) all.push(await describeModel(member));
  if (!("groups" in contents)) return all[0];
  const boxes = all.flatMap(({ bbox }) => (bbox ? [bbox] : []));
  return {
    ...all[0],
    count: all.reduce((total, { count }) => total + count, 0),
    fields: [...new Map(all.flatMap(({ fields }) => fields.map((field) => [field.name, field] as const))).values()],
    bbox: boxes.length > 0 ? boxes.reduce(joinBoxes) : null,
    groups: contents.groups.names.length,
  };
}

async function describeModel(model: Model): Promise<Description> {
  const shown = shownCrs(model.crs);
  const crs = shown.id;
  if (!("settings" in model)) {
    const fields = model.variables.map(({ name, levels }): Field => ({ name, type: levels ? "text" : "number" }));
    return { crs, count: model.count, fields, bbox: null, method: model.method };
  }
  const { samples, field, settings } = model;
  const { x, y } = await projectPoints(samples, model.crs, shown);
  return {
    crs,
    count: sampleCount(samples),
    fields: [{ name: field, type: "number" }],
    bbox: boundingBox(x, y),
    method: settings.method,
    ...(settings.method === "kriging" && (settings.type === "universal" || settings.covariates) && { drift: true }),
  };
}
