// The units of laboratories' results: which spellings are one unit, and how units convert.

export interface Unit {
  /** Its usual spelling. */
  name: string;
  /** Units of one kind convert to each other. One that is not known is a kind of its own. */
  kind: string;
  /** Its size, among those of its kind. */
  size: number;
  isKnown: boolean;
}

const PREFIXES: Record<string, number> = { k: 1e3, "": 1, d: 0.1, c: 0.01, m: 1e-3, µ: 1e-6, n: 1e-9, p: 1e-12 };
const AMOUNT = /^([kcmµnp]?)(g|mol|eq|val|bq|ci|s|cfu|mpn)$/;
const AMOUNT_NAMES: Record<string, string> = { bq: "Bq", ci: "Ci", s: "S", cfu: "CFU", mpn: "MPN" };
const BASES: Record<string, [kind: string, size: number]> = {
  ...{ l: ["l", 1], dl: ["l", 0.1], ml: ["l", 1e-3], "100ml": ["l", 0.1], m3: ["l", 1e3], dm3: ["l", 1] },
  ...{ kg: ["g", 1e3], g: ["g", 1], "100g": ["g", 100], t: ["g", 1e6], cm: ["m", 0.01], m: ["m", 1] },
};
/** Parts are by mass, which in water is the same as by the litre. */
const PARTS: Record<string, number> = { ppm: 1e-6, ppb: 1e-9 };
const [BY_MASS, BY_VOLUME, BY_PARTS] = ["g/g", "g/l", "parts"];
const OTHERS: Record<string, [name: string, kind: string, size: number]> = {
  ...{ "%": ["%", BY_MASS, 0.01], mm: ["mm", "m", 1e-3], cm: ["cm", "m", 0.01], m: ["m", "m", 1] },
  ...{ ft: ["ft", "m", 0.3048], feet: ["ft", "m", 0.3048], metres: ["m", "m", 1], meters: ["m", "m", 1] },
};

const folded = (text: string): string =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/\s+/g, " ")
    .trim()
    .replace(/^(μ|u|mc|micro)(?=(g|mol|eq|s|ci|bq)\b)/, "µ")
    .replace(/ ?(\/|\bper\b) ?/, "/")
    .replace(/[ .·](l|kg|g) ?[-−]1\b/, "/$1")
    .replace(/\/100 /, "/100")
    .replace(/\/lit(re|er)\b/, "/l");

/** A concentration, such as mg/l. Words after it, as in "mg/l as N", make it a kind of its own. */
export function concentrationOf(text: string): Unit | undefined {
  const [, first, second, rest] = /^([^/ ]+)(?:\/([^/ ]+))?( [\p{L}\d .()-]{1,20})?$/u.exec(folded(text)) ?? [];
  const basis = rest ?? "";
  if (!second)
    return Object.hasOwn(PARTS, first)
      ? { name: first + basis, kind: BY_PARTS + basis, size: PARTS[first], isKnown: true }
      : undefined;
  const [, prefix, amount] = AMOUNT.exec(first) ?? [];
  if (!amount || !Object.hasOwn(BASES, second)) return undefined;
  const [base, size] = BASES[second];
  return {
    name: `${prefix}${AMOUNT_NAMES[amount] ?? amount}/${second}${basis}`,
    kind: `${amount}/${base}${basis}`,
    size: PREFIXES[prefix] / size,
    isKnown: true,
  };
}

export function unitOf(text: string): Unit {
  const key = folded(text);
  // In capitals, M and MM are codes or molarities.
  const [name, kind, size] = Object.hasOwn(OTHERS, key) && !/^M+$/.test(text) ? OTHERS[key] : [text.trim(), `?${key}`];
  return concentrationOf(text) ?? { name, kind, size: size ?? 1, isKnown: size !== undefined };
}

function sizeAs(kind: string, unit: Unit): number {
  if (unit.kind === kind) return unit.size;
  const as = (other: string) => unit.kind.startsWith(BY_PARTS) && unit.kind.replace(BY_PARTS, other) === kind;
  return as(BY_MASS) ? unit.size : as(BY_VOLUME) ? 1e3 * unit.size : NaN;
}

/** What a value in `from` is multiplied by to be in `to`, or NaN if they measure different things. */
export function factorBetween(from: Unit, to: Unit): number {
  const { kind } = from.kind.startsWith(BY_PARTS) ? to : from;
  return Number((sizeAs(kind, from) / sizeAs(kind, to)).toPrecision(12));
}

/** Converts without the rounding error that would part equal limits, such as 0.57 mg/l and 570 µg/l. */
export const converted = (value: number, factor: number): number =>
  factor === 1 ? value : Number((value * factor).toPrecision(15));

/** A field has few spellings of units, so each is read once. */
export function unitReader(): (text: string) => Unit {
  const known = new Map<string, Unit>();
  return (text) => known.get(text) ?? (known.set(text, unitOf(text)).get(text) as Unit);
}
