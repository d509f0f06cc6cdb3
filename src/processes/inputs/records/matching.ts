// Decides which of a model's variables each given raster, band or layer stands for.

import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { listed, quote } from "../../../core/wording.js";

/** Splits a name at punctuation, at capitals and between letters and digits, so that bio1, Bio_1 and "bio 1" agree. */
const wordsOf = (name: string): string[] =>
  name
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
    .toLowerCase()
    .match(/\p{L}+|\p{N}+/gu) ?? [];

export const isSameName = (a: string, b: string): boolean => wordsOf(a).join() === wordsOf(b).join();

/** The words that tell each name from the others: without those that all start or end with, but never a bare number. */
function distinctiveWords(names: string[]): string[][] {
  const all = names.map(wordsOf);
  const shortest = Math.min(...all.map(({ length }) => length));
  let [head, tail] = [0, 0];
  while (head < shortest - 1 && all.every((words) => words[head] === all[0][head])) head++;
  while (head + tail < shortest - 1 && all.every((words) => words.at(-1 - tail) === all[0].at(-1 - tail))) tail++;
  return all.map((words) =>
    words.slice(head > 0 && /^\p{N}/u.test(words[head]) ? head - 1 : head, words.length - tail),
  );
}

/** The variable that a name points to, or -1: the one of that name, or else the one with the most words in it. */
export function namedVariable(name: string, variables: string[]): number {
  const text = ` ${wordsOf(name).join(" ")} `;
  const scores = distinctiveWords(variables).map((words, k) =>
    isSameName(name, variables[k]) ? Infinity : text.includes(` ${words.join(" ")} `) ? words.length : 0,
  );
  const best = Math.max(...scores);
  return best > 0 && scores.indexOf(best) === scores.lastIndexOf(best) ? scores.indexOf(best) : -1;
}

/**
 * Gives for each name the index of the variable that it stands for. Names decide where they point to one, as rain_2050
 * does to rain, and the order decides the rest. There must be no more names than variables.
 */
export function matchByName(names: string[], variables: string[], input: string, messages: Messages): number[] {
  const pointed = names.map((name) => namedVariable(name, variables));
  const isExact = (at: number) => isSameName(names[at], variables[pointed[at]]);
  // Where several names point to one variable, only an exact match may claim it.
  const claims = pointed.map((variable, at) =>
    variable < 0 || pointed.indexOf(variable) === pointed.lastIndexOf(variable) || isExact(at) ? variable : -1,
  );
  const needed = listed(variables.map(quote));
  const twice = claims.findIndex((variable, at) => variable >= 0 && claims.indexOf(variable) < at);
  if (twice >= 0)
    throw new Refusal(
      `${input}: two are named ${quote(names[twice])}, and the variables are ${needed}. Give one for each.`,
    );
  if (claims.every((variable, at) => variable < 0 || variable === at)) return names.map((_, at) => at);

  const free = [...variables.keys()].filter((variable) => !claims.includes(variable));
  const nameless = names.filter((_, at) => claims[at] < 0);
  if (nameless.length > 0 && free.length > 1)
    throw new Refusal(
      `${input}: by their names they are not in the order of the variables (${needed}), so it is unclear what ${listed(nameless.map(quote))} should stand for. Give them in that order, or name each after its variable.`,
    );
  const matched = claims.map((variable) => (variable < 0 ? free[0] : variable));
  const moves = matched.flatMap((variable, at) =>
    variable === at ? [] : [`${quote(names[at])} for ${quote(variables[variable])}`],
  );
  messages.info(`${input} were matched by name, not by order: ${listed(moves)}.`);
  return matched;
}

/** Puts as many sources as there are variables in the variables' order. */
export function inOrderOf<Source extends { name: string }>(
  variables: string[],
  sources: Source[],
  input: string,
  messages: Messages,
): Source[] {
  const names = sources.map(({ name }) => name);
  const matched = matchByName(names, variables, input, messages);
  return variables.map((_, variable) => sources[matched.indexOf(variable)]);
}
