// Which outputs to make, and where to deliver them.
import type { Connection, OutputRequest, Parameter, ProcessDescription } from "../../src/client/index.js";
import { connectionOption, Options } from "./data-picker.js";
import { useFormData } from "./datasets.js";
import { Field } from "./form.js";
import { placeLink, placeOf } from "./links.js";
import { Place, useMatches } from "./place.js";

type Deliver = NonNullable<OutputRequest["deliver"]>;
type Outputs = Record<string, OutputRequest>;

export const isWritable = ({ write }: Connection): boolean => (Array.isArray(write) ? write.length > 0 : write);

/** Only features and tables have a format that is JSON of records. */
const hasRecords = ({ schema }: Parameter): boolean =>
  Boolean((schema as { oneOf?: { type: string }[] }).oneOf?.some(({ type }) => type !== "string"));

interface DeliveryProps {
  id: string;
  deliver?: Deliver;
  onChange(deliver: Deliver | undefined): void;
}

function Target({ id, connection, deliver, onChange }: Required<DeliveryProps> & { connection: Connection }) {
  const place = { connection, path: placeOf(deliver.href)?.path ?? "", isTarget: true };
  return (
    <>
      <Place
        id={`${id}-place`}
        {...place}
        matches={useMatches(place)}
        onChange={(path) => onChange({ ...deliver, href: placeLink(connection.name, path) })}
      />
      {connection.type === "postgis" && (
        <div class="part">
          <label for={`${id}-mode`}>Rows that it has already</label>
          <select
            id={`${id}-mode`}
            value={deliver.mode ?? "replace"}
            onChange={({ currentTarget }) => onChange({ ...deliver, mode: currentTarget.value as Deliver["mode"] })}
          >
            <option value="replace">are replaced</option>
            <option value="append">stay, and the new ones are added</option>
          </select>
        </div>
      )}
    </>
  );
}

function Delivery({ output, ...props }: DeliveryProps & { output: Parameter }) {
  const { id, deliver, onChange } = props;
  const targets = useFormData().connections.filter(
    (own) => isWritable(own) && (own.type === "s3" || hasRecords(output)),
  );
  const connection = targets.find(({ name }) => name === placeOf(deliver?.href)?.connection);
  if (targets.length === 0 && !deliver) return null;
  return (
    <div class="members">
      <div class="part">
        <label for={id}>Deliver “{output.title}” to</label>
        <select
          id={id}
          value={connection ? placeLink(connection.name) : (deliver?.href ?? "")}
          onChange={({ currentTarget }) => onChange(currentTarget.value ? { href: currentTarget.value } : undefined)}
        >
          <option value="">nowhere else</option>
          <Options options={targets.map(connectionOption)} />
          {deliver && !connection && <option value={deliver.href}>{deliver.href}</option>}
        </select>
      </div>
      {deliver && connection && <Target key={connection.name} {...props} deliver={deliver} connection={connection} />}
    </div>
  );
}

interface Props {
  id: string;
  tool: ProcessDescription;
  outputs: Outputs;
  onChange(outputs: Outputs): void;
}

export function OutputsField({ id, tool, outputs, onChange }: Props) {
  const canDeliver = useFormData().connections.some(isWritable);
  const declared = Object.entries(tool.outputs);
  function toggle(name: string): void {
    const { [name]: ticked, ...others } = outputs;
    onChange(ticked ? others : { ...outputs, [name]: {} });
  }
  const help = `With none ticked, all that the settings allow are made. Otherwise only those that are ticked.${canDeliver ? " Tick one to deliver it to a connection. It also stays with the job." : ""}`;
  return (
    <Field id={id} title="Outputs to make" isGroup isWide help={help}>
      {() => (
        <>
          <div class="checks">
            {declared.map(([name, { title }]) => (
              <label key={name}>
                <input type="checkbox" checked={name in outputs} onChange={() => toggle(name)} />
                {title}
              </label>
            ))}
          </div>
          {declared
            .filter(([name]) => name in outputs)
            .map(([name, output]) => (
              <Delivery
                key={name}
                id={`${id}-${name}`}
                output={output}
                deliver={outputs[name].deliver}
                onChange={(deliver) => onChange({ ...outputs, [name]: { ...outputs[name], deliver } })}
              />
            ))}
        </>
      )}
    </Field>
  );
}
