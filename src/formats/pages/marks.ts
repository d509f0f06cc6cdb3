// How a page of a feature service's answer says that there is more. Each takes the answer's members, less its features.

import { isObject, type JsonObject } from "../../core/json.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";

/** In GeoJSON, ArcGIS Online puts the flag in `properties`, and ArcGIS Enterprise at the top. */
export const exceedsTransferLimit = ({ exceededTransferLimit, properties }: JsonObject): boolean =>
  exceededTransferLimit === true || (isObject(properties) && properties.exceededTransferLimit === true);

/** How many features the query has in all its pages. `totalFeatures` is GeoServer's name, and either may be "unknown". */
export const numberMatched = (members: JsonObject): number | undefined =>
  [members.numberMatched, members.totalFeatures].find((count) => typeof count === "number");

/** A server may give a link once for each format, and then this is the one to GeoJSON. */
export function linkTo({ links }: JsonObject, relation: string): string | undefined {
  const found = (Array.isArray(links) ? links : []).filter((link) => link?.rel === relation);
  const ofType = (pattern: RegExp) => found.find(({ type }) => pattern.test(String(type)));
  const { href } = ofType(/geo\+json/) ?? ofType(/^application\/json/) ?? found[0] ?? {};
  return typeof href === "string" ? href : undefined;
}

function markOfPage(members: JsonObject, count: number): string | undefined {
  const matched = numberMatched(members);
  // Features that the user has taken out of a whole answer do not make it a page.
  const returned = Math.max(count, Number(members.numberReturned) || 0);
  if (matched !== undefined)
    return matched > returned
      ? `${"numberMatched" in members ? "numberMatched" : "totalFeatures"} (${matched.toLocaleString("en-US")})`
      : undefined;
  if (exceedsTransferLimit(members)) return "exceededTransferLimit";
  return linkTo(members, "next") && "link to the next page";
}

/** Refuses a file that says it is one page of a longer answer. */
export function checkWhole(members: JsonObject, count: number): void {
  const mark = markOfPage(members, count);
  if (mark)
    throw new Refusal(
      `The data has ${counted(count, "feature")}, and its ${mark} says that they are only a part of the layer. ` +
        "Give the service's URL as the input's link, and all its pages are fetched. To use just this part, take that mark out of the data.",
    );
}

/** As `checkWhole`, for the start of a GML document. WFS 2.0 has the marks as attributes of the root. */
export function checkWholeGml(head: string): void {
  const root = /<(\w+:)?FeatureCollection\s[^>]*/.exec(head)?.[0] ?? "";
  const attribute = (name: string) => new RegExp(`\\s${name}\\s*=\\s*["']([^"']+)`).exec(root)?.[1];
  const [matched, returned] = ["numberMatched", "numberReturned"].map((name) => Number(attribute(name)));
  const links = [{ rel: "next", href: attribute("next") }];
  if (returned >= 0) checkWhole({ links, ...(matched >= 0 && { numberMatched: matched }) }, returned);
}
