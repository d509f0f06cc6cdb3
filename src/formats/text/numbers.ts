export type DecimalMark = "point" | "comma";

const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const INTEGER = /^[+-]?\d+$/;
const SPACES = " \u00a0\u202f\u2009'’";

/**
 * Builds a pattern that captures a number's sign, whole part, fraction and exponent. The whole part may be plain,
 * grouped in threes, or grouped the Indian way, as in 12,34,567.
 */
const numberPattern = (decimal: string, grouping: string) =>
  new RegExp(
    `^([+-]?)(\\d*|[1-9]\\d{0,2}(?:[${grouping}${SPACES}]\\d{3})+|[1-9]\\d?(?:[${grouping}]\\d\\d)+[${grouping}]\\d{3})` +
      `(?:[${decimal}](\\d*))?(?:[ed]([+-]?\\d+))?$`,
    "i",
  );

const NUMBER_PATTERNS = { point: numberPattern(".", ","), comma: numberPattern(",", ".") };
/** The largest double has 309 digits before the point. Much longer text is not worth matching against the patterns. */
const LONGEST_NUMBER = 400;

/** Undoes full-width digits, currency symbols, and the ways in which accounts and typesetters write a minus. */
function plainSigns(text: string): string {
  return text
    .normalize("NFKC")
    .replace(/^([-(]?)[$€£¥] ?| ?[$€£¥]$/, "$1")
    .replace(/^[−–](.*)$|^\(([^-+]*)\)$|^([^-+]*)-$/, "-$1$2$3");
}

/** Reads a number written with this decimal mark, with or without thousands separators. Other text gives NaN. */
export function parseNumber(text: string, decimal: DecimalMark): number {
  if (text.length > LONGEST_NUMBER) return NaN;
  if ((decimal === "point" ? PLAIN : INTEGER).test(text)) return Number(text);
  const match = NUMBER_PATTERNS[decimal].exec(plainSigns(text));
  if (!match || !(match[2] || match[3]) || (match[3] === undefined && /d/i.test(text))) return NaN;
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  return Number(`${sign}0${whole.replace(/\D/g, "")}.${fraction}e${exponent}`);
}

/** Whether the text has digits that a number would lose: leading zeros, or more than a double holds. */
export const isIdentifier = (text: string): boolean =>
  /^0\d+$/.test(text) ||
  (text.length > 15 && INTEGER.test(text) && !Number.isSafeInteger(Number(text)) && text.length < 100);

/** These mean "missing" in any column. */
const ALWAYS_MISSING = new Set(["", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "<Null>", "<NA>", "\\N"]);
/** These mean "missing" only among numbers or dates, in any letter case. */
const MISSING_NUMBER =
  /^(na|n\/a|n\.a\.|nan|[-+]?inf(inity)?|nat|null|<null>|none|nil|missing|no ?data|-{1,3}|[.?–—]|#(n\/a|nv|div\/0!|value!|num!|ref!|null!))$/i;

export const isMissingText = (text: string): boolean => ALWAYS_MISSING.has(text);
export const isMissingNumber = (text: string): boolean => ALWAYS_MISSING.has(text) || MISSING_NUMBER.test(text);

/** Shapefiles mark null with the lowest double, and rasters with the lowest float, which many programs round. */
export const isNullMarker = (value: number): boolean => value <= -1.79e308 || (value < -3.39e38 && value > -3.403e38);

const HEMISPHERE = /^([NSEW])\s*(.*)$|^(.*?)\s*([NSEW])$/i;

/** Reads degrees from text such as `52°22'13.5"N`, `W 4 53.7` or `-4:53:42`. Other text gives NaN. */
export function parseDegrees(text: string): number {
  if (text.length > 60) return NaN;
  // In "52d22m13s" the last letter is a unit, not the south.
  const lettered = text.replace(
    /^([^a-z]*|[NSEW][^a-z]*)d([^a-z]*)m(?:([\d\s.,]+)s)?/i,
    (_, d, m, s = "") => `${d}°${m}'${s}`,
  );
  const [, before, afterLetter, beforeLetter, after] = HEMISPHERE.exec(lettered) ?? [];
  const hemisphere = (before ?? after ?? "").toUpperCase();
  const body = (afterLetter ?? beforeLetter ?? lettered).trim();
  const isNegative = /^[-−–]/.test(body);
  const parts = body
    .replace(/^[-+−–]/, "")
    .split(/[\s°º˚:'’′"”″]+/)
    .filter(Boolean);
  const isWellFormed = parts.every((part, i) => (i < parts.length - 1 ? /^\d+$/ : /^\d+([.,]\d*)?$/).test(part));
  if (parts.length === 0 || parts.length > 3 || !isWellFormed || (isNegative && /[NE]/.test(hemisphere))) return NaN;
  const [degrees, minutes = 0, seconds = 0] = parts.map((part) => Number(part.replace(",", ".")));
  if (minutes >= 60 || seconds > 60) return NaN;
  return (isNegative || /[SW]/.test(hemisphere) ? -1 : 1) * (degrees + minutes / 60 + seconds / 3600);
}

const INTEGER_LIMITS = [-32767, -32768, 32767, 65535, -2147483647, -2147483648, 2147483647, 4294967295];
/** The markers of well logs, of data loggers, of the US Census, and of climate and geostatistics programs. */
const OTHER_MARKERS = [-999.25, -6999, -7777, -8888, -666666666, 1e20, -1e20, 1e21, -1e21, 1e30, -1e30, -1e31];

/** Whether a number is a usual marker for "missing", such as -99.99 or 9999. Any of them could also be a real value. */
export const isUsualMarker = (value: number): boolean =>
  INTEGER_LIMITS.includes(value) ||
  OTHER_MARKERS.includes(value) ||
  (Math.abs(value) > 9 &&
    /^(-9{2,}|-?9+\.9{2,}|9{3,})(\.9+)?$/.test(String(Number(value.toPrecision(7)))) &&
    (value < 0 || value > 999));

/** The shortest decimal that a float stands for: 0.1, and not 0.10000000149. */
export const shortestDecimal = (float: number): number =>
  [7, 8].map((digits) => Number(float.toPrecision(digits))).find((short) => Math.fround(short) === float) ?? float;
