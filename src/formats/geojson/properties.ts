import { GeometryBuilder } from "../../core/geometry.js";
import { GrowingArray } from "../../core/growing-array.js";
import { type Column, numberColumn } from "../../core/layer.js";
import { quote } from "../../core/wording.js";
import type { UnplacedLayer } from "../georeference.js";
import { checkTableSize, type Reading } from "../reading.js";
import { explainShapeError, shapeFromGeoJson } from "../shapes.js";
import { TextCells } from "../text/cells.js";
import { areCoordinates } from "../text/coordinate-names.js";
import { distinctNames } from "../text/field-names.js";
import { cleanNumbers, marked, NoData, toDates, typeColumns, typedResults } from "../text/typing.js";
import { keysInOrder } from "./key-order.js";

type Kind = "number" | "boolean" | "string" | "object";

/** One property's values: doubles while they are all numbers or all booleans, and text from then on. */
class Property {
  readonly kinds = new Set<Kind>();
  numbers: GrowingArray<Float64Array> | null = new GrowingArray(Float64Array);
  readonly cells = new TextCells();

  /** The kind of the last value, which the next one nearly always shares. */
  private kind?: Kind;

  constructor(readonly name: string) {}

  get length(): number {
    return this.numbers?.length ?? this.cells.length;
  }

  padTo(length: number): void {
    while (this.length < length) this.numbers?.push(NaN) ?? this.cells.push("");
  }

  /** Makes ready for a value of this kind. */
  expect(kind: Kind): void {
    if (kind === this.kind) return;
    this.kind = kind;
    if (this.numbers && !this.kinds.has(kind) && (this.kinds.size > 0 || kind === "string" || kind === "object")) {
      const wereBooleans = this.kinds.has("boolean");
      for (const number of this.numbers.finish())
        this.cells.push(Number.isNaN(number) ? "" : String(wereBooleans ? number === 1 : number));
      this.numbers = null;
    }
    this.kinds.add(kind);
  }
}

/** PostgreSQL stores neither NUL nor half of a surrogate pair. */
const storable = (text: string): string =>
  /[\0\ud800-\udfff]/.test(text) ? text.toWellFormed().replaceAll("\0", "\ufffd") : text;

function storableJson(value: unknown): unknown {
  if (typeof value === "string") return storable(value);
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(storableJson);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [storable(key), storableJson(item)]));
}

/** Gathers records with typed values into columns, and their shapes if they have any. */
export class FeatureCollector {
  count = 0;
  private readonly properties: Property[] = [];
  private readonly byName = new Map<string, Property>();
  private readonly shapes: GeometryBuilder;

  constructor(
    private readonly reading: Reading,
    private readonly place: (index: number) => string,
  ) {
    this.shapes = new GeometryBuilder(reading.limits.maxVertices);
  }

  /** Adds the shape of the record that comes next. `geometry` gives it as GeoJSON. */
  addShape(geometry: () => unknown): void {
    const read = () => shapeFromGeoJson(geometry());
    this.shapes.add(explainShapeError(read, () => this.place(this.count)));
  }

  /** An object has keys such as "2020" first, whatever their place in the file. `order` gives the file's own order. */
  add(record: Record<string, unknown>, order?: () => string[]): void {
    const keys = Object.keys(record);
    const hasNew = order && keys.some((name) => !this.byName.has(name));
    for (const name of hasNew ? keysInOrder(record, order) : keys)
      this.put(this.byName.get(name) ?? this.newProperty(name), record[name]);
    checkTableSize(++this.count, this.properties.length, this.reading.limits);
  }

  /** For a format that lists its fields first. It gives a function that adds a record from its values, in that order. */
  declare(names: string[]): (values: unknown[]) => void {
    const properties = names.map((name) => this.newProperty(name));
    return (values) => {
      for (let field = 0; field < properties.length; field++) this.put(properties[field], values[field]);
      checkTableSize(++this.count, properties.length, this.reading.limits);
    };
  }

  /** In an untyped source, such as KML, every value is text, which may stand for a number. */
  finish(source: "typed" | "untyped"): UnplacedLayer {
    const { reading, place } = this;
    const noData = new NoData(reading.options);
    const names = distinctNames(
      this.properties.map(({ name }) => name),
      reading.messages,
    );
    const coordinates = reading.locatesByFields ? areCoordinates(names, reading.options) : [];
    const geometry = this.shapes.finish();
    const columns = this.properties.map((property, index): Column => {
      property.padTo(this.count);
      const name = names[index];
      const { kinds, numbers, cells } = property;
      const isCoordinate = coordinates[index];
      if (numbers)
        return kinds.has("boolean")
          ? numberColumn(name, numbers.finish(), "boolean")
          : cleanNumbers({ name, isCoordinate }, numbers.finish(), reading);
      // Numbers or booleans that are mixed with text usually have a word for "missing".
      if (source === "untyped" || ((kinds.has("number") || kinds.has("boolean")) && !kinds.has("object")))
        return typeColumns([{ name, cells, isCoordinate }], {
          ...reading,
          place,
          usualDecimal: "point",
          isPointCertain: source === "typed",
        })[0];
      const isJson = kinds.size === 1 && kinds.has("object");
      const isMissing = (cell: string) =>
        cell === "" || (noData.hasWord(cell) && !(isCoordinate && Number(cell) === 0));
      const read = () => cells.map((cell) => (isMissing(cell) ? null : cell));
      const text: Column = { name, type: isJson ? "json" : "text", read, every: (test) => cells.every(test) };
      const [raw, context] = [
        { name, cells, isCoordinate },
        { ...reading, place },
      ];
      return toDates(raw, context) ?? typedResults(raw, context) ?? marked(text, reading, cells);
    });
    return { count: this.count, columns, geometry: geometry.x.length > 0 ? geometry : null, place };
  }

  private newProperty(name: string): Property {
    const property = new Property(name);
    this.byName.set(name, property);
    checkTableSize(this.count, this.properties.push(property), this.reading.limits);
    return property;
  }

  private put(property: Property, value: unknown): void {
    if (value === null || value === undefined || value === "") return;
    property.padTo(this.count);
    property.expect(typeof value as Kind);
    if (property.numbers) property.numbers.push(Number(value));
    else property.cells.push(this.textOf(property.name, value));
  }

  private textOf(name: string, value: unknown): string {
    if (typeof value === "object") return JSON.stringify(storableJson(value));
    const text = storable(String(value));
    if (text !== String(value))
      this.reading.messages.warn(
        `The field ${quote(storable(name))} has characters that cannot be stored (NUL or broken Unicode). They became \ufffd.`,
      );
    return text;
  }
}
