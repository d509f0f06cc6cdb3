// Reads KML placemarks. GDAL's own driver is not used, since it drops their ExtendedData, where the fields are.
import sax from "sax";
import { Refusal } from "../../core/refusal.js";
import type { Found, Offer } from "../format.js";
import { FeatureCollector } from "../geojson/properties.js";
import type { UnplacedLayer } from "../georeference.js";
import { MAX_NESTING, MAX_RECORD_BYTES } from "../reading.js";
import { ShapeError } from "../shapes.js";
import { textOf } from "../text/encoding.js";
import { layerOffer, TYPED } from "./offers.js";

interface Element {
  tag: string;
  /** The element's `name` attribute. */
  key?: string;
  text: string;
  children: Element[];
}

const child = (element: Element | undefined, tag: string) => element?.children.find((other) => other.tag === tag);
const descendants = (element: Element, ...tags: string[]): Element[] =>
  element.children.flatMap((other) => (tags.includes(other.tag) ? [other] : descendants(other, ...tags)));

/** Streams the file, and hands over each placemark with the name of its folder. */
async function forEachPlacemark(found: Found, visit: (placemark: Element, folder: string) => void): Promise<void> {
  const parser = sax.parser(true, { strictEntities: true } as sax.SAXOptions);
  const open: Element[] = [];
  let placemarkStart: number | null = null;
  let isComplete = false;
  parser.onerror = ({ message }) => {
    throw new Refusal(
      `The KML is not well-formed XML at line ${parser.line + 1} (${message.split("\n")[0].slice(0, 100)}). It is damaged or cut off; export it again.`,
    );
  };
  parser.ondoctype = () => {
    throw new Refusal("The KML has a DOCTYPE, which could define entities and is not allowed. Remove it.");
  };
  parser.onopentag = ({ name, attributes }) => {
    const element: Element = {
      tag: name.replace(/^.*:/, ""),
      key: attributes.name as string | undefined,
      text: "",
      children: [],
    };
    if (element.tag === "NetworkLink") found.reading.messages.warn("The KML links to other files. They were not read.");
    if (placemarkStart !== null || (element.tag === "name" && !child(open.at(-1), "name")))
      open.at(-1)?.children.push(element);
    if (element.tag === "Placemark") placemarkStart = parser.position;
    if (open.push(element) > MAX_NESTING)
      throw new Refusal(`The KML is nested more than ${MAX_NESTING} levels deep. Flatten its folders.`);
  };
  const addText = (text: string) => {
    const element = open.at(-1);
    if (element && (placemarkStart !== null || (element.tag === "name" && element.text.length < 1000)))
      element.text += text;
  };
  parser.ontext = addText;
  parser.oncdata = addText;
  parser.onclosetag = () => {
    const element = open.pop();
    isComplete = open.length === 0;
    if (element?.tag !== "Placemark") return;
    placemarkStart = null;
    const folder = open.findLast((container) => child(container, "name"));
    visit(element, child(folder, "name")?.text.trim() || "placemarks");
  };
  for await (const piece of textOf(found)) {
    parser.write(piece);
    if (placemarkStart !== null && parser.position - placemarkStart > MAX_RECORD_BYTES) {
      throw new Refusal(`A placemark is larger than ${MAX_RECORD_BYTES / 2 ** 20} MiB. Simplify or split it.`, 413);
    }
  }
  if (!isComplete) throw new Refusal("The KML breaks off before its end. The file is cut off; send all of it.");
  parser.close();
}

function positionsIn(element: Element): number[][] {
  const tuples = descendants(element, "coordinates").flatMap(({ text }) =>
    text.trim().split(/\s+/).join(" ").replace(/ ?, ?/g, ",").split(" "),
  );
  const numbers = (parts: string[]) => parts.map((part) => (part ? Number(part) : NaN));
  const track = descendants(element, "coord").map(({ text }) => numbers(text.trim().split(/\s+/)));
  if (tuples.some((tuple) => /^([^,]*,){3}[^,]/.test(tuple)))
    throw new ShapeError("a position has over three numbers, as from decimal commas or a comma between positions");
  return [...tuples.filter(Boolean).map((tuple) => numbers(tuple.split(","))), ...track];
}

function geometryOf(placemark: Element): object {
  const geometries = descendants(placemark, "Point", "LineString", "LinearRing", "Track", "Polygon").map((element) => {
    if (element.tag === "Point") {
      const [coordinates, another] = positionsIn(element);
      if (another) throw new ShapeError("a point has several positions");
      return { type: "Point", coordinates };
    }
    if (element.tag !== "Polygon") return { type: "LineString", coordinates: positionsIn(element) };
    const boundaries = [...descendants(element, "outerBoundaryIs"), ...descendants(element, "innerBoundaryIs")];
    return {
      type: "Polygon",
      coordinates: boundaries.flatMap((boundary) => descendants(boundary, "LinearRing").map(positionsIn)),
    };
  });
  // A point beside a line or polygon only carries its label.
  const shapes = geometries.filter(({ type }) => type !== "Point");
  return { type: "GeometryCollection", geometries: shapes.length > 0 ? shapes : geometries };
}

function entriesOf(placemark: Element): [name: string, text: string][] {
  const data = descendants(placemark, "Data", "SimpleData").map(
    (item) => [item.key ?? "", child(item, "value") ?? item] as const,
  );
  const own = {
    Name: child(placemark, "name"),
    Description: child(placemark, "description"),
    Time: child(child(placemark, "TimeStamp"), "when"),
  };
  const isShadowed = (name: string) => data.some(([key]) => key.toLowerCase() === name.toLowerCase());
  const entries = [
    ...Object.entries(own).map(([name, element]) => [isShadowed(name) ? `placemark_${name}` : name, element] as const),
    ...data,
  ];
  return entries.flatMap(([name, element]): [string, string][] => (element ? [[name, element.text.trim()]] : []));
}

async function readKmlLayer(found: Found, layer: string): Promise<UnplacedLayer> {
  const table = new FeatureCollector(found.reading, (index) => `placemark ${index + 1}`);
  await forEachPlacemark(found, (placemark, folder) => {
    if (folder !== layer) return;
    table.addShape(() => geometryOf(placemark));
    const entries = entriesOf(placemark);
    table.add(Object.fromEntries(entries), () => entries.map(([name]) => name));
  });
  const unplaced = table.finish("untyped");
  // Most programs write a height of 0 for "on the ground".
  if (unplaced.geometry && !unplaced.geometry.z?.some(Boolean)) unplaced.geometry = { ...unplaced.geometry, z: null };
  return { ...unplaced, impliesWgs84: true };
}

/** Each folder that holds placemarks is a layer. */
export async function kmlOffers(found: Found): Promise<Offer[]> {
  const folders = new Set<string>();
  await forEachPlacemark(found, (_, folder) => folders.add(folder));
  return [...folders].map((name) =>
    layerOffer(found, [...TYPED, "encoding", "decimal"], () => readKmlLayer(found, name), name),
  );
}
