// Results as laboratories write them. The number stays text, since only its whole column tells the decimal mark.

import { type Result, sideOfSign } from "../../core/results.js";
import { parseNumber } from "../text/numbers.js";
import { concentrationOf } from "./units.js";

export interface Written extends Omit<Result, "value"> {
  /** It is empty for a bare ND. */
  number: string;
  /** Whether it has only letters after a whole number, as a house number has. */
  isLettered?: boolean;
}

const LIMIT =
  "(?:m?dl|rdl|m?rl|l?lod|l?loq|pql|lor|ld|lq|bg|nwg|d\\.l\\.?|(?:the )?(?:detection|reporting|quantif?i?[ct]ation)(?: limit)?)";
const NOT_DETECTED = `(?:n\\.? ?d\\.?|n/d|b\\.?d\\.?l\\.?|bql|blq|bld|brl|n\\.n\\.?|(?:not |non[- ]?|un)detect(?:ed)?|(?:present )?(?:below |[<≤] ?)${LIMIT})`;
const BARE = new RegExp(`^(?:${NOT_DETECTED}|<)$`, "i");
const NUMBER = "[-+−]?(?:\\d|[.,]\\d)(?:[\\d.,'’]| (?=\\d{3}))*(?:e[-+]?\\d+)?";
/** Its groups are the words for a non-detect, the sign, the number, and what follows. */
const RESULT = new RegExp(
  `^(?:(${NOT_DETECTED}) ?(?=[(\\[<≤@:])[(\\[@:]? ?)?([<>]=?|[≤≥]|less than|lt(?= ))? ?(${NUMBER}) ?(.*)$`,
  "i",
);
/** The letters of the US EPA's and laboratories' qualifiers. U is "not detected", and J "estimated". */
const FLAGS = /^(?:(?=.*[UJ])[UJBDEHNPQ*+-]{1,4}|[BDEH*])$/;
const LONGEST = 80;

export const isBareNonDetect = (cell: string): boolean => BARE.test(cell);

function withSuffix(written: Written, suffix: string): Written | undefined {
  const text = suffix.replace(/^[)\]] ?|[)\]]$/g, "").replace(/^[([]/, "");
  if (text === "") return written;
  if (BARE.test(text)) return { ...written, side: -1 };
  const flags = /^(u|j|uj)$/.test(text) ? text.toUpperCase() : text;
  if (FLAGS.test(flags))
    return { ...written, side: written.side || -Number(flags.includes("U")) || 0, ...(flags !== "U" && { flags }) };
  const words = text.split(" ");
  if (words.length > 1 && FLAGS.test(words[0]))
    return withSuffix(withSuffix(written, words[0]) as Written, words.slice(1).join(" "));
  const last = words.length > 1 && /^U?J?$/.test(words.at(-1) ?? "") ? (words.pop() as string) : "";
  const unit = concentrationOf(words.join(" "))?.name;
  return unit ? withSuffix({ ...written, unit }, last) : undefined;
}

const isNumber = (text: string): boolean =>
  !Number.isNaN(parseNumber(text, "point")) || !Number.isNaN(parseNumber(text, "comma"));

/** Takes a cell apart. Text that is neither a number nor a result gives undefined. */
export function writtenResult(cell: string): Written | undefined {
  if (isNumber(cell)) return { number: cell, side: 0 };
  if (cell.length > LONGEST) return undefined;
  const text = cell.normalize("NFKC").replace(/\s+/g, " ").trim().replace(/^'/, "");
  if (BARE.test(text)) return { number: "", side: -1 };
  const [, words, sign = "", number, suffix] = RESULT.exec(text) ?? [];
  if (!number || !isNumber(number)) return undefined;
  const written = withSuffix({ number, side: words ? -1 : sideOfSign(sign) }, suffix);
  const isLettered = !words && !sign && /^\d+$/.test(number) && /^[a-z]{1,2}$/i.test(suffix) && !BARE.test(suffix);
  return written && isLettered ? { ...written, isLettered } : written;
}

/** Whether a cell is a result with more to it than a number. */
export const isQualified = (cell: string): boolean => !isNumber(cell) && writtenResult(cell) !== undefined;

/** Whether text that cannot be read was meant as a non-detect, which must not be taken as missing. */
export const mayBeBound = (cell: string): boolean => /[<>≤≥]|^(U|ND)\b/.test(cell) || isQualified(cell);

/** What a cell of a qualifier field says: a side, or undefined if it is no code that laboratories use. */
export function sideOfCode(cell: string): number | undefined {
  const code = cell.normalize("NFKC").trim();
  if (/^([<≤]=?|lt|less than)$/i.test(code) || BARE.test(code)) return -1;
  if (/^([>≥]=?|gt|greater than|(present )?above .*limit)$/i.test(code)) return 1;
  if (/^(=|eq|detect(ed)?|ok|none)?$/i.test(code)) return 0;
  const letters = code.replace(/[\s,;/]/g, "");
  if (!/^([uj]{1,2}|[A-Z*+-]\d?|[UJBDEHKLMNPQRTXYZ*+\d-]{2,5})$/.test(letters)) return undefined;
  return /u/i.test(letters) ? -1 : 0;
}
