// Lists the layers, rasters, weights and models in a set of uploaded files, without reading their data yet.

import { mkdtempSync, statSync } from "node:fs";
import { join } from "node:path";
import { Refusal } from "../core/refusal.js";
import { quote } from "../core/wording.js";
import { CATALOG } from "./catalog.js";
import type { FileFormat, Found, Offer } from "./format.js";
import { hasSrtmSize, mayBeBare } from "./raster/bare-cells.js";
import type { NamedFile, Reading } from "./reading.js";
import { ALL_FORMATS, isGzip, isZip, sniff, unreadFormatOf } from "./sniff.js";
import { unreadByExtension } from "./unread-formats.js";
import { extensionOf, partsOf, stemOf } from "./vector/parts.js";

const READ = ALL_FORMATS.filter(({ read, holds }) => read ?? holds);
const formatsEnding = (name: string) => READ.filter(({ endings }) => endings.includes(extensionOf(name)));

/** Why a lone file that has this format, or none, cannot be read. */
function adviceFor({ path }: NamedFile, format: FileFormat | undefined): string | undefined {
  if (format === CATALOG.shp)
    return "This is one part of a Shapefile. Zip the .shp with its .shx, .dbf and .prj, or send them together as a multipart form.";
  if (format === CATALOG.xml)
    return "This XML is not KML, GPX or GML. Files that name other files, such as VRT, are not read; upload the data itself.";
  if (hasSrtmSize(path))
    return "This looks like an SRTM tile, whose name is all that says where it lies. Give that as name, such as name=N45E006.hgt.";
  const unread = unreadFormatOf(path);
  return unread && `This is ${unread}`;
}

/** Weights and delimited text can look alike, and then the file's name and the upload's parameters decide. */
function formatOf(found: Omit<Found, "format">): FileFormat | undefined {
  const format = sniff(found.file.path, found);
  const { x, crs, header_row, name = "" } = found.reading.options;
  const isGwt = format === CATALOG.csv && formatsEnding(found.file.name || name).includes(CATALOG.gwt);
  if (!isGwt && format !== CATALOG.txt && format !== CATALOG.gal && format !== CATALOG.gwt) return format;
  // Only points have coordinates.
  return (x ?? crs ?? header_row) !== undefined ? CATALOG.csv : isGwt ? CATALOG.gwt : format;
}

export class Offers {
  constructor(
    private readonly folder: string,
    private readonly reading: Reading,
  ) {}

  /** Any one file may be gzipped. A zip is opened one level deep, but for formats that are zips themselves. */
  async of(files: NamedFile[]): Promise<Offer[]> {
    if (files.length !== 1) return this.required(await this.ofMany(files, false), files, "upload");
    const file = isGzip(files[0].path)
      ? await (await import("./vector/archive.js")).gunzip(files[0], this.folder, this.reading.limits)
      : files[0];
    if (statSync(file.path).size === 0)
      throw new Refusal(
        "The upload is empty. Send the file's bytes as the body, as with curl --data-binary @file.",
        400,
      );
    if (isZip(file.path)) return this.ofZip(file, false);
    const found = this.found(file, [file]);
    const format = formatOf(found);
    const offers = format?.read && format !== CATALOG.shp ? await format.read({ ...found, format }) : [];
    if (offers.length > 0) return offers;
    const advice = adviceFor(file, format);
    if (advice) throw new Refusal(advice);
    return this.required(offers, [], "upload");
  }

  private found(file: NamedFile, siblings: NamedFile[]): Omit<Found, "format"> {
    return { file, siblings, parts: partsOf(file, siblings), folder: this.folder, reading: this.reading };
  }

  private required(offers: Offer[], files: NamedFile[], whole: "upload" | "archive"): Offer[] {
    if (offers.some(({ isLikelyNotes }) => !isLikelyNotes)) return offers;
    // A read-me beside a drawing must not be taken for the data.
    const isPicture = ({ name }: NamedFile) => offers.length > 0 && /\.(png|jpe?g|gif|pdf|html?)$/i.test(name);
    for (const file of this.reading.options.layer === undefined || offers.length === 0 ? files : []) {
      const unread =
        !isPicture(file) &&
        !/^(prj|hdr)$/.test(extensionOf(file.name)) &&
        (unreadByExtension(extensionOf(file.name)) ?? unreadFormatOf(file.path));
      if (unread) throw new Refusal(`${quote(file.name)} in the ${whole} is ${unread}`);
    }
    if (offers.length > 0) return offers;
    const taken = [...new Set(READ.map(({ label }) => label))].join(", ");
    throw new Refusal(
      `No layer of features, table or raster was found in the ${whole}. It can hold ${taken}${whole === "archive" ? ", but not another zip" : ""}.`,
    );
  }

  private async ofZip(file: NamedFile, isNested: boolean): Promise<Offer[]> {
    const { unzip } = await import("./vector/archive.js");
    const members = await unzip(file.path, mkdtempSync(join(this.folder, "zip-")), this.reading.limits);
    const format = READ.find(({ holds }) => members.some(({ name }) => holds?.test(name)));
    const offers = format?.read
      ? await format.read({ ...this.found(file, [file]), format, siblings: members })
      : await this.ofMany(members, isNested);
    return isNested ? offers : this.required(offers, format?.read ? [] : members, "archive");
  }

  private async ofMany(files: NamedFile[], isNested: boolean): Promise<Offer[]> {
    const offers: Offer[] = [];
    for (const file of files)
      for (const offer of await this.ofMember(file, files, isNested))
        offers.push({
          ...offer,
          fullName: offer.name === stemOf(file.name) ? file.name : `${file.name}/${offer.name}`,
        });
    return offers;
  }

  private async ofMember(file: NamedFile, files: NamedFile[], isNested: boolean): Promise<Offer[]> {
    const named = READ.find(({ member }) => member?.test(file.name));
    const likely = formatsEnding(file.name);
    // A file with another ending is a note, a style or an index, unless it is all there is.
    const isData = likely.length > 0 || files.length === 1;
    if (!named && !isData && !mayBeBare(file.name)) return [];
    if (likely.some(({ holds }) => holds) && isZip(file.path)) return isNested ? [] : this.ofZip(file, true);
    const found = this.found(file, files);
    // MapInfo keeps its attributes in a .dat that is laid out as dBase is.
    if (extensionOf(file.name) === "dat" && found.parts.has("map")) return [];
    const format = named ?? formatOf(found);
    const isRead = named ?? (format !== CATALOG.shp && (isData || format?.claims));
    return (isRead && format?.read?.({ ...found, format })) || [];
  }
}
