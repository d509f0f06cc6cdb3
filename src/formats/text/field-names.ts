import { claimName, type Field } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";

const LONGEST_NAME = 255;

const tidy = (name: string): string =>
  name
    .normalize("NFC")
    .replace(/[\u200b\ufeff]/g, "")
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();

/** Tidies the names of fields, so that none is blank and no two are alike. */
export function distinctNames(names: string[], messages: Messages): string[] {
  const taken = new Set<string>();
  return names.map((given, index) => {
    const wanted = tidy(given).slice(0, LONGEST_NAME).toWellFormed() || `field_${index + 1}`;
    const name = claimName(wanted, taken);
    if (name !== wanted) messages.warn(`Two fields are named ${quote(wanted)}; the later one is now ${quote(name)}.`);
    return name;
  });
}

export function listedNames(fields: Pick<Field, "name">[], most: number): string {
  const names = fields.map(({ name }) => quote(name));
  return listed(names, most);
}

/** The field that a user means by `wanted`, whatever its letter case and spacing. `input` names the asking parameter. */
export function findField<T extends Pick<Field, "name">>(fields: T[], wanted: string, input: string): T {
  const spellings = [
    (name: string) => name,
    (name: string) => tidy(name).toLowerCase(),
    (name: string) => tidy(name).toLowerCase().replace(/[ _]/g, ""),
  ];
  for (const spell of spellings) {
    const matches = fields.filter(({ name }) => spell(name) === spell(wanted));
    if (matches.length === 1) return matches[0];
  }
  const known = fields.length > 0 ? `The fields are ${listedNames(fields, 60)}.` : "The data has no fields.";
  throw new Refusal(`${input}: there is no field ${quote(wanted)}. ${known}`);
}
