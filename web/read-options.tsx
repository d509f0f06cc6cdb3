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
  qualifier: ["Qualifier field", "found by name, or none"],
  detection_limit: ["Detection limit", "for ND: 0.5, or a field"],
  unit: ["Convert results to", "such as mg/l"],
  encoding: ["Encoding", "detected"],
  delimiter: ["Delimiter", "detected"],
  decimal: ["Decimal mark", "point or comma"],
  date_order: ["Date order", "dmy or mdy"],
  header_row: ["Header row", "detected"],
};

export const READ_OPTIONS = Object.keys(OPTIONS) as ReadOption[];

interface Props {
  names: ReadOption[];
  values: TypedOptions;
  onInput(name: ReadOption, text: string | undefined): void;
}

/** The upload parameters as fields. One that is blank has no value. */
export function ReadOptions({ names, values, onInput }: Props) {
  const id = useId();
  return (
    <div class="fields compact">
      {names.map((name) => (
        <div class="field" key={name}>
          <label for={id + name}>{OPTIONS[name][0]}</label>
          <input
            id={id + name}
            placeholder={OPTIONS[name][1]}
            value={values[name] ?? ""}
            onInput={({ currentTarget }) => onInput(name, currentTarget.value || undefined)}
          />
        </div>
      ))}
    </div>
  );
}
