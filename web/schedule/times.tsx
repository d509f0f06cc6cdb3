import { Options } from "../form/data-picker.js";
import { Field } from "../form/form.js";
import { cronOf, cronWords, REPEATS, type Times } from "./cron.js";

const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"].map(
  (name, at): [string, string] => [String((at + 1) % 7), name],
);
/** Later days would pass over some months. */
const DAYS = Array.from({ length: 28 }, (_, at): [string, string] => [String(at + 1), String(at + 1)]);

export function TimesField({ id, times, onChange }: { id: string; times: Times; onChange(times: Times): void }) {
  const { repeat } = times;
  const bound = (part: keyof Times) => ({
    id: `${id}-${part}`,
    value: times[part],
    required: true,
    onInput: (event: Event) => onChange({ ...times, [part]: (event.currentTarget as HTMLInputElement).value }),
  });
  const part = (name: keyof Times, title: string, control: preact.ComponentChild) => (
    <div class="part" key={name}>
      <label for={`${id}-${name}`}>{title}</label>
      {control}
    </div>
  );
  const help =
    repeat === "custom"
      ? (cronWords(times.cron) ?? "Minute, hour, day, month and weekday, as in `30 6 * * 1-5`.")
      : undefined;
  return (
    <Field id={id} title="Repeat" help={help}>
      {(marks) => (
        <>
          <select
            id={id}
            {...marks}
            value={repeat}
            onChange={({ currentTarget }) =>
              onChange({ ...times, cron: cronOf(times), repeat: currentTarget.value as Times["repeat"] })
            }
          >
            <Options options={Object.entries(REPEATS)} />
          </select>
          <div class="members">
            {repeat === "weekly" &&
              part(
                "weekday",
                "Weekday",
                <select {...bound("weekday")}>
                  <Options options={WEEKDAYS} />
                </select>,
              )}
            {repeat === "monthly" &&
              part(
                "day",
                "Day of the month",
                <select {...bound("day")}>
                  <Options options={[...DAYS, ["L", "the last"]]} />
                </select>,
              )}
            {repeat === "hourly"
              ? part("minute", "Minutes past the hour", <input type="number" min={0} max={59} {...bound("minute")} />)
              : repeat === "custom"
                ? part("cron", "Cron expression", <input {...bound("cron")} />)
                : part("time", "Time of day", <input type="time" {...bound("time")} />)}
          </div>
        </>
      )}
    </Field>
  );
}
