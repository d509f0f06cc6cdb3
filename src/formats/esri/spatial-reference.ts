import { type Crs, LOCAL } from "../../core/crs.js";
import { isObject } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import { compoundCodes } from "../gdal/crs.js";

/** Esri's older numbers for Web Mercator. */
const WEB_MERCATOR = [102100, 102113, 900913];
/** Numbers from here on are Esri's own, and those below are EPSG's. */
const FIRST_ESRI_CODE = 37001;

/** Reads a spatial reference, or its bare number, as the text of a coordinate system. */
export function crsOfEsri(reference: unknown, input: string): string {
  const {
    latestWkid,
    wkid = latestWkid,
    latestVcsWkid,
    vcsWkid,
    wkt2,
    wkt = wkt2,
  } = isObject(reference) ? reference : ({ wkid: reference } as Record<string, unknown>);
  const [code, vertical] = [Number(latestWkid ?? wkid), Number(latestVcsWkid ?? vcsWkid)];
  if (WEB_MERCATOR.includes(code)) return "EPSG:3857";
  if (Number.isInteger(code) && code >= FIRST_ESRI_CODE) return `ESRI:${code}`;
  if (Number.isInteger(code) && code > 0)
    return `EPSG:${code}${vertical > 0 && vertical < FIRST_ESRI_CODE ? `+${vertical}` : ""}`;
  if (typeof wkt === "string") return wkt;
  if (wkid === null) return LOCAL.id;
  throw new Refusal(
    `${input} is not a spatial reference. Give a number such as 4326, {"wkid": 4326} or {"wkt": "..."}.`,
    400,
  );
}

export async function esriReference({ id, metresPerHeightUnit }: Crs): Promise<object> {
  // Esri numbers a compound system's two parts, and not the whole.
  const parts = metresPerHeightUnit && (await compoundCodes(id));
  const [code, vertical] = parts || (/^(?:EPSG|ESRI):(\d+)$/.exec(id)?.slice(1) ?? []);
  if (!code) return id === LOCAL.id ? { wkid: null } : { wkt: id };
  return {
    wkid: code === "3857" ? WEB_MERCATOR[0] : Number(code),
    latestWkid: Number(code),
    ...(vertical && { vcsWkid: Number(vertical), latestVcsWkid: Number(vertical) }),
  };
}
