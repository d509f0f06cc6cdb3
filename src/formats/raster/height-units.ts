// The names and codes by which files state the unit of their heights.
const UNITS = [
  { metres: 1, code: 9001, name: "metre", pattern: /^(m|met(re|er)s?)$/i },
  { metres: 0.3048, code: 9002, name: "foot", pattern: /^(ft|f(oo|ee)t|international[ _]f(oo|ee)t)$/i },
  {
    metres: 1200 / 3937,
    code: 9003,
    name: "US survey foot",
    pattern: /^(us[ _-]?(survey[ _]?)?f(oo|ee)?t|f(oo|ee)?t[ _]?us|survey[ _]f(oo|ee)t)$/i,
  },
];

export const metresInUnit = (name: unknown): number | undefined =>
  UNITS.find(({ pattern }) => pattern.test(String(name).trim()))?.metres;
export const metresInUnitCode = (code: number | undefined): number | undefined =>
  UNITS.find((unit) => unit.code === code)?.metres;
export const nameOfUnit = (metres: number | undefined): string | undefined =>
  UNITS.find((unit) => Math.abs(unit.metres - (metres ?? 0)) < 1e-9)?.name;
