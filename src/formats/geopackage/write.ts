// A GeoPackage, written by GDAL from a FlatGeobuf file and a VRT that gives each field its name and type.

import { writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isLocal, LOCAL } from "../../core/crs.js";
import { type Column, claimName, type Features, isNumeric } from "../../core/layer.js";
import { columnTypeOf, writeFlatGeobuf } from "../flatgeobuf/write.js";
import { withoutGrid } from "../gdal/crs.js";
import { escapeXml, loadGdal, MOUNT, VECTOR } from "../gdal/runtime.js";
import { LOCAL_WKT } from "../geojson/write.js";

function typeOf(column: Column): string {
  if (column.type === "boolean") return 'type="Integer" subtype="Boolean"';
  if (column.type === "integer") return `type="${columnTypeOf(column) === "Long" ? "Integer64" : "Integer"}"`;
  return `type="${{ number: "Real", date: "Date", datetime: "DateTime" }[column.type as string] ?? "String"}"`;
}

export async function writeGeoPackage(path: string, features: Features, name: string): Promise<void> {
  const { columns, crs } = features;
  const folder = dirname(path);
  // Dates go as text, since FlatGeobuf has none without a time.
  const plain = columns.map(
    (column, index): Column =>
      isNumeric(column) ? { ...column, name: `c${index}` } : { ...column, name: `c${index}`, type: "text" },
  );
  await writeFlatGeobuf(join(folder, "rows.fgb"), { ...features, columns: plain, crs: LOCAL }, "rows");
  const fields = columns.map(
    (column, index) => `<Field src="c${index}" name="${escapeXml(column.name)}" ${typeOf(column)}/>`,
  );
  writeFileSync(
    join(folder, "rows.vrt"),
    `<OGRVRTDataSource><OGRVRTLayer name="rows">
      <SrcDataSource relativeToVRT="1">rows.fgb</SrcDataSource>${fields.join("")}
    </OGRVRTLayer></OGRVRTDataSource>`,
  );
  const gdal = await loadGdal();
  const taken = new Set(columns.map((column) => column.name.toLowerCase()));
  const options = [
    ...["-f", "GPKG", "-nln", name.replace(/^(gpkg|sqlite)/i, "_$1")],
    ...["-lco", `FID=${claimName("fid", taken)}`, "-lco", `GEOMETRY_NAME=${claimName("geom", taken)}`],
    ...["-a_srs", isLocal(crs) ? LOCAL_WKT : withoutGrid(gdal, crs.id)],
  ];
  gdal.withFile(join(folder, "rows.vrt"), VECTOR, "OGR_VRT", (source) =>
    gdal.translateVector(source, `${MOUNT}/${basename(path)}`, options),
  );
}
