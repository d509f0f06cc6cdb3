// A job's summary, as its process says that it is to be shown.
import type { Digest } from "./presentation.js";
import { exact, figure, shown, spaced } from "./words.js";

type Facts = Record<string, unknown>;

const isNested = (value: unknown): value is Facts =>
  typeof value === "object" && value !== null && [value].flat().some((item) => typeof item === "object");

const withUnit = (text: string, unit?: string): string => (unit ? `${text}${unit === "°" ? "" : " "}${unit}` : text);

function FactList({ facts, units = {} }: { facts: Facts } & Pick<Digest, "units">) {
  const entries = Object.entries(facts).filter(([, value]) => value !== null && shown(value) !== "");
  const titleOf = (name: string) => (Array.isArray(facts) ? String(Number(name) + 1) : spaced(name));
  return (
    <div class="facts">
      {entries.map(([name, value]) =>
        isNested(value) ? (
          <details key={name}>
            <summary>{titleOf(name)}</summary>
            <FactList facts={value} units={units} />
          </details>
        ) : (
          <dl key={name}>
            <dt>{titleOf(name)}</dt>
            <dd>{name === "extent" ? exact(value) : withUnit(figure(value), units[name])}</dd>
          </dl>
        ),
      )}
    </div>
  );
}

export const Headlines = ({ digest }: { digest: Digest }) =>
  digest.headlines.map(({ label, text }) => (
    <dl class="headline" key={label}>
      <dt>{label}</dt>
      <dd>{text}</dd>
    </dl>
  ));

export const SummaryFacts = ({ facts, digest: { units, omitted = [] } }: { facts: Facts; digest: Digest }) => (
  <FactList facts={Object.fromEntries(Object.entries(facts).filter(([key]) => !omitted.includes(key)))} units={units} />
);
