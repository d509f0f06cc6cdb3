// The control for any value, by its schema.
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { isObject } from "../../src/core/json.js";
import { Prose } from "../parts.js";
import { useLoaded } from "../service.js";
import { DataPicker, Options } from "./data-picker.js";
import { isStored, type Known, useFormData } from "./datasets.js";
import { type ControlProps, Fold } from "./form.js";
import { hrefOf, placeOf } from "./links.js";
import { isGroup, isNumberList, optionLabel, type Schema, titleOf } from "./schema.js";
import { fieldsFor, flawOf } from "./suitability.js";
import { canShow, isBlank, type Values, withValue } from "./values.js";

/** What a control needs of the request around it. */
export const Surroundings = createContext({
  /** The input that has the fields which others name. */
  ownerOf: (input: string): { title: string; value: unknown } => ({ title: input, value: undefined }),
  inWords: (text: string): string => text,
});

type Option = [value: string, label: string];

/** What there is to choose among, and why nothing is. Without options, the value is typed. */
interface Choice {
  options?: Option[];
  lack?: string;
}

/** A hook that gives the data whose fields a schema names, or why that is not known yet. */
export function useOwner(fieldOf: string | undefined): { known?: Known; lack?: string } {
  const { known: knownOf } = useFormData();
  const { title, value } = useContext(Surroundings).ownerOf(fieldOf ?? "");
  const href = hrefOf(value);
  const known = href ? knownOf(href) : isBlank(value) ? undefined : null;
  if (known !== undefined) return { known };
  return { lack: href && placeOf(href)?.path !== "" ? "Reading the fields…" : `Choose “${title}” first` };
}

/** A request that was made elsewhere, or for other data, may hold `chosen` values that the form would not offer. */
function useChoice(schema: Schema, chosen: unknown[]): Choice {
  const { known, lack } = useOwner(schema.fieldOf);
  const { measure } = useFormData();
  const stored = isStored(known) ? known : undefined;
  const { value: measured } = useLoaded(
    async () => ({ of: stored, statistics: stored && (await measure(stored)) }),
    [stored],
  );
  function among(options: Option[], aside = ""): Option[] {
    const strangers = chosen.filter((value) => !isBlank(value) && !options.some(([own]) => own === String(value)));
    return [...options, ...strangers.map((value): Option => [String(value), `${value}${aside}`])];
  }
  if (schema.type === "boolean")
    return {
      options: among([
        ["true", "yes"],
        ["false", "no"],
      ]),
    };
  if (schema.enum) return { options: among(schema.enum.map((option) => [option, optionLabel(schema, option)])) };
  if (!schema.fieldOf || known === null) return {};
  if (!known) return { options: among([]), lack };
  const names = fieldsFor(schema, known);
  // A flawed field stays on offer, since a filter may leave out the records at fault.
  function optionOf(name: string): Option {
    const flaw = measured?.of === stored && flawOf(schema, name, measured?.statistics);
    return [name, flaw ? `${name} (${flaw})` : name];
  }
  return {
    options: among(names.map(optionOf), " (not among its fields)"),
    lack: names.length === 0 ? `The data has no ${schema.numeric ? "numeric " : ""}field` : undefined,
  };
}

function Members({ id, schema, value, onChange }: ControlProps) {
  const members = (value || {}) as Values;
  const { properties = {}, required = [] } = schema;
  const around = useContext(Surroundings);
  const titleIn = (name: string) => properties[name].title ?? titleOf(name);
  // A field belongs to the layer beside it, if there is one of that name.
  const ownerOf = (input: string) =>
    input in properties ? { title: titleIn(input), value: members[input] } : around.ownerOf(input);
  function part([name, member]: [string, Schema]) {
    const own = `${id}-${name}`;
    const help = member.description && (
      <small id={`${own}-help`}>
        <Prose text={around.inWords(member.description)} />
      </small>
    );
    const control = (
      <Control
        id={own}
        marks={help ? { "aria-describedby": `${own}-help` } : undefined}
        schema={{ ...member, title: titleIn(name) }}
        value={members[name]}
        onChange={(next, data) => onChange(withValue(properties, members, name, next, data))}
      />
    );
    if (member.properties && !member.accepts)
      return (
        <Fold key={name} title={titleIn(name)} startsOpen={!isBlank(members[name])}>
          {help}
          {control}
        </Fold>
      );
    const [Box, Label] = isGroup(member) ? (["fieldset", "legend"] as const) : (["div", "label"] as const);
    return (
      <Box class="part" key={name}>
        <Label {...(!isGroup(member) && { for: own })}>
          {isGroup(member) ? titleOf(name) : titleIn(name)}
          {required.includes(name) && <span class="muted"> (required)</span>}
        </Label>
        {control}
        {help}
      </Box>
    );
  }
  return (
    <Surroundings.Provider value={{ ...around, ownerOf }}>
      <div class="members">{Object.entries(properties).map(part)}</div>
    </Surroundings.Provider>
  );
}

/** A control for each item. A list that must have items starts with a blank one. */
export function Rows({ id, marks, schema, value, onChange, isRequired }: ControlProps & { isRequired?: boolean }) {
  const given = (value || schema.default || []) as unknown[];
  const items = given.length === 0 && isRequired ? [undefined] : given;
  return (
    <div class="rows">
      {items.map((entry, index) => (
        <div class="item" key={index}>
          <Control
            id={`${id}-${index}`}
            marks={{ ...marks, "aria-label": `${schema.title} ${index + 1}` }}
            schema={{ ...schema.items, title: `${schema.title} ${index + 1}` }}
            value={entry}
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
      {items.length < (schema.maxItems ?? Infinity) && (
        <button
          type="button"
          aria-describedby={marks?.["aria-describedby"]}
          onClick={() => onChange([...items, undefined])}
        >
          {schema.items?.items ? "Add a row" : items.length > 0 ? "Add another" : "Add"}
        </button>
      )}
    </div>
  );
}

function List(props: ControlProps & { isRequired?: boolean }) {
  const { schema, value, onChange } = props;
  const items = (value || schema.default || []) as unknown[];
  const { options, lack } = useChoice(schema.items ?? {}, items);
  if (!options) return <Rows {...props} />;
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
      {lack && <span class="muted">{lack}</span>}
    </div>
  );
}

function hintFor(schema: Schema): string {
  const { anyOf = [], fieldOf } = schema;
  if (isNumberList(schema)) return "numbers, with commas between";
  if (anyOf.some(isNumberList)) return "a number, or several with ; between";
  // Only a distance may be a number or free text.
  if (anyOf.some((option) => option.type === "string" && !option.enum)) return "a number, or such as 500 m";
  return fieldOf ? "the field's name" : "";
}

function Single({ id, marks, schema, value, onChange }: ControlProps) {
  const text = Array.isArray(value) ? value.join(", ") : String(value ?? "");
  const { options, lack } = useChoice(schema, [text]);
  if (!options) {
    return (
      <input
        id={id}
        {...marks}
        placeholder={String(schema.default ?? schema.hint ?? hintFor(schema))}
        autocapitalize="off"
        value={text}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
    );
  }
  const usual = options.find(([option]) => option === String(schema.default))?.[1];
  return (
    <select id={id} {...marks} value={text} onChange={({ currentTarget }) => onChange(currentTarget.value)}>
      <option value="">{lack ?? (usual ? `${usual} (default)` : "–")}</option>
      <Options options={options} />
    </select>
  );
}

/** A longer value is shown only in part. */
const LONGEST_SHOWN = 200;

function keptText(value: unknown): string {
  if (isObject(value) && typeof value.step === "string")
    return `${value.output ?? value.summary} from the step “${value.step}”`;
  const text = typeof value === "string" ? value : JSON.stringify(value);
  return /"(features|coordinates)":[[{]/.test(text)
    ? "Features that the request holds itself"
    : text.slice(0, LONGEST_SHOWN);
}

/** A value that the form has no control for. It is sent as it came, unless it is cleared. */
export function Kept({ id, marks, value, onChange }: Omit<ControlProps, "schema">) {
  return (
    <div class="item">
      <input id={id} {...marks} readOnly value={keptText(value)} />
      <button type="button" onClick={() => onChange(undefined)}>
        Clear
      </button>
    </div>
  );
}

export function Control(props: ControlProps & { isRequired?: boolean }) {
  const { schema, value } = props;
  if (!canShow(schema, value)) return <Kept {...props} />;
  if (schema.accepts) return <DataPicker {...props} />;
  if (!isGroup(schema)) return <Single {...props} />;
  return schema.items ? <List {...props} /> : <Members {...props} />;
}
