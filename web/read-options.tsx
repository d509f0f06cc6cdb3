import { useId } from "preact/hooks";
import type { UploadOptions } from "../src/client/index.js";

export type ReadOption = Exclude<keyof UploadOptions, "name">;
export type TypedOptions = Partial<Record<ReadOption, string>>;

const OPTIONS: Record<ReadOption, [title: string, hint: string]> = {
  crs: ["Coordinate system", "such as EPSG:32633"],
  x: ["X field", "found by name"],
  y: ["Y field", "found by name"],
  z: ["Z field", ""],
  layer: ["Layer or sheet", ""],
  columns: ["Columns", "such as F:J"],
  nodata: ["Missing values", "such as -1, or none"],
  qualifier: ["Qualifier field", "found by name"],
  detection_limit: ["Detection limit", "number or field"],
  unit: ["Convert results to", "such as mg/l"],
  encoding: ["Encoding", "detected"],
  delimiter: ["Delimiter", "detected"],
  decimal: ["Decimal mark", "point or comma"],
  date_order: ["Date order", "dmy or mdy"],
  header_row: ["Header row", "detected"],
};

export const READ_OPTIONS = Object.keys(OPTIONS) as ReadOption[];

const label = (name: string): string => `“${OPTIONS[name as ReadOption][0]}”`;
const ANY_OPTION = `(?:${READ_OPTIONS.join("|")})`;

/** How the service's advice names upload parameters, and what the page says in its place. */
const REWORDINGS: [RegExp, (...parts: string[]) => string][] = [
  [
    / ?Send [^.]*curl .*|, or send them together as a multipart form/g,
    (advice) => (advice.startsWith(",") ? ", or drop them together" : ""),
  ],
  [new RegExp(`^${ANY_OPTION}(?:, ${ANY_OPTION})*(?=: )`), (names) => names.split(", ").map(label).join(", ")],
  [
    / as crs on upload \(crs=(\S+), or crs=(\w+)\).*/g,
    (_, first, second) => ` set ${label("crs")} to one such as ${first}, or to ${second}.`,
  ],
  [/\bcrs, such as crs=/g, () => `${label("crs")}, such as `],
  [new RegExp(`(?<![#\\w])(${ANY_OPTION})=`, "g"), (_, name) => `${label(name)} set to `],
  [new RegExp(`\\bthe (${ANY_OPTION}) parameter\\b`, "g"), (_, name) => label(name)],
  [/(?<=\b(?:with|give) )x and y\b(?! swapped| coordinates)/g, () => `${label("x")} and ${label("y")}`],
  [
    /(?<![#\w])(?:crs(?! member)|nodata|header_row|date_order|detection_limit)\b|(?<=\b(?:with|set) )(?:encoding|delimiter)\b/g,
    label,
  ],
];

/** A message about an upload, in the words of these fields. What it quotes from the user's file is left alone. */
export const inFieldWords = (message: string): string =>
  message
    .split(/("[^"]*")/)
    .map((part, place) => (place % 2 ? part : REWORDINGS.reduce((text, [from, to]) => text.replace(from, to), part)))
    .join("");

export function LayerChoice(props: { id: string; layers: string[]; value?: string; onChoice(layer?: string): void }) {
  const { id, layers, value = "", onChoice } = props;
  // The service also takes other spellings of a name, and one of those may have been given.
  const offered = value && !layers.includes(value) ? [value, ...layers] : layers;
  return (
    <select id={id} value={value} onChange={({ currentTarget }) => onChoice(currentTarget.value || undefined)}>
      {!value && <option value="">–</option>}
      {offered.map((layer) => (
        <option key={layer} value={layer}>
          {layer}
        </option>
      ))}
    </select>
  );
}

interface Props {
  names: ReadOption[];
  values: TypedOptions;
  /** The file's layers or sheets, if they are known. */
  layers?: string[];
  onInput(name: ReadOption, text: string | undefined): void;
}

/** The upload parameters as fields. One that is blank has no value. */
export function ReadOptions({ names, values, layers, onInput }: Props) {
  const id = useId();
  return (
    <div class="fields compact">
      {names.map((name) => (
        <div class="field" key={name}>
          <label for={id + name}>{OPTIONS[name][0]}</label>
          {name === "layer" && layers ? (
            <LayerChoice
              id={id + name}
              layers={layers}
              value={values.layer}
              onChoice={(layer) => onInput(name, layer)}
            />
          ) : (
            <input
              id={id + name}
              placeholder={OPTIONS[name][1]}
              value={values[name] ?? ""}
              onInput={({ currentTarget }) => onInput(name, currentTarget.value || undefined)}
            />
          )}
        </div>
      ))}
    </div>
  );
}
