import type { Dataset } from "../../src/client/index.js";
import { isNumeric } from "../service.js";
import { contentsOf, spaced } from "../words.js";
import { type Schema, takes } from "./schema.js";

export interface Choices {
  datasets: Dataset[];
  /** The dataset that an input holds. */
  datasetOf(input: string): Dataset | undefined;
}

interface ControlProps {
  id: string;
  label?: string;
  schema: Schema;
  value: unknown;
  choices: Choices;
  onChange(value: unknown): void;
}

function optionsOf(schema: Schema, { datasets, datasetOf }: Choices): [value: string, label: string][] | undefined {
  if (schema.accepts)
    return [
      ...(schema.keywords ?? []).map((word): [string, string] => [word, word]),
      ...datasets
        .filter((dataset) => takes(schema, dataset))
        .map((dataset): [string, string] => [dataset.href, `${dataset.title} (${contentsOf(dataset)})`]),
    ];
  if (schema.type === "boolean")
    return [
      ["true", "yes"],
      ["false", "no"],
    ];
  if (!schema.fieldOf) return schema.enum?.map((option) => [option, spaced(option)]);
  const owner = datasetOf(schema.fieldOf);
  const names = owner?.fields.filter((field) => !schema.numeric || isNumeric(field)).map(({ name }) => name) ?? [];
  return [...names, ...(schema.numeric && owner?.has_z ? ["Shape.Z"] : [])].map((name) => [name, name]);
}

/** A request that was made elsewhere may hold values that the form would not offer. */
const withChosen = (options: [string, string][] | undefined, chosen: unknown[]) =>
  options?.concat(
    chosen
      .map((value) => String(value ?? ""))
      .filter((value) => value && !options.some(([option]) => option === value))
      .map((value): [string, string] => [value, value]),
  );

function Members({ id, schema, value, choices, onChange }: ControlProps) {
  const members = (value ?? {}) as Record<string, unknown>;
  const { properties = {} } = schema;
  // A field belongs to the layer beside it, if there is one of that name.
  const datasetOf = (input: string) =>
    input in properties
      ? choices.datasets.find(({ href }) => href === (members[input] as { href?: string } | undefined)?.href)
      : choices.datasetOf(input);
  const withoutFieldsOf = (input: string) =>
    Object.fromEntries(Object.entries(members).filter(([name]) => properties[name]?.fieldOf !== input));
  return (
    <div class="members">
      {Object.entries(properties).map(([name, member]) => (
        <div key={name}>
          <label for={`${id}-${name}`} title={member.description}>
            {spaced(name)}
          </label>
          <Control
            id={`${id}-${name}`}
            schema={member}
            value={members[name]}
            choices={{ ...choices, datasetOf }}
            onChange={(next) => onChange({ ...withoutFieldsOf(name), [name]: next })}
          />
        </div>
      ))}
    </div>
  );
}

function List({ id, schema, value, choices, onChange }: ControlProps) {
  const item = schema.items ?? {};
  const items = (value ?? schema.default ?? []) as unknown[];
  const options = item.accepts ? undefined : withChosen(optionsOf(item, choices), items);
  if (options) {
    const toggle = (option: string) =>
      onChange(items.includes(option) ? items.filter((other) => other !== option) : [...items, option]);
    return (
      <div class="checks">
        {options.map(([option, label]) => (
          <label key={option}>
            <input type="checkbox" checked={items.includes(option)} onChange={() => toggle(option)} />
            {label}
          </label>
        ))}
      </div>
    );
  }
  return (
    <>
      {items.map((entry, index) => (
        <div class="item" key={index}>
          <Control
            id={`${id}-${index}`}
            label={`${schema.title} ${index + 1}`}
            schema={item}
            value={entry}
            choices={choices}
            onChange={(next) => onChange(items.with(index, next))}
          />
          <button
            type="button"
            aria-label={`Remove ${schema.title} ${index + 1}`}
            onClick={() => onChange(items.toSpliced(index, 1))}
          >
            ×
          </button>
        </div>
      ))}
      <button type="button" aria-label={`Add to ${schema.title}`} onClick={() => onChange([...items, undefined])}>
        Add
      </button>
    </>
  );
}

const isNumberList = ({ items }: Schema): boolean => items?.type === "number" || items?.type === "integer";
export const isGroup = (schema: Schema): boolean =>
  !schema.accepts && (Boolean(schema.properties) || (Boolean(schema.items) && !isNumberList(schema)));

export function Control(props: ControlProps) {
  const { id, label, schema, value, choices, onChange } = props;
  if (isGroup(schema)) return schema.items ? <List {...props} /> : <Members {...props} />;
  const common = { id, "aria-label": label, "aria-describedby": `${id}-help` };
  const isLink = (option: unknown) => schema.accepts && !schema.keywords?.includes(option as string);
  const chosen = value && isLink(value) ? ((value as { href?: string }).href ?? "inline GeoJSON") : value;
  const options = withChosen(optionsOf(schema, choices), [chosen]);
  if (!options) {
    const hint =
      schema.default === undefined ? (schema.items ? "numbers, with commas between" : "") : String(schema.default);
    return (
      <input
        {...common}
        placeholder={hint}
        value={String(value ?? "")}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
    );
  }
  const usual = options.find(([option]) => option === String(schema.default))?.[1];
  return (
    <select
      {...common}
      value={String(chosen ?? "")}
      onChange={({ currentTarget }) =>
        onChange(
          currentTarget.value && isLink(currentTarget.value) ? { href: currentTarget.value } : currentTarget.value,
        )
      }
    >
      <option value="">
        {usual ? `${usual} (default)` : options.length === 0 && schema.accepts ? "Nothing suitable is uploaded" : "–"}
      </option>
      {options.map(([option, text]) => (
        <option key={option} value={option}>
          {text}
        </option>
      ))}
    </select>
  );
}
