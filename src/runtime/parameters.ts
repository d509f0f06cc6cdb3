import { Refusal } from "../core/refusal.js";
import { quote } from "../core/wording.js";

/** The parameters of a link or a form by name. A name with two values is refused, since one of them would be lost. */
export function parametersByName(pairs: Iterable<[string, string]>, remedy = "Give it once."): Record<string, string> {
  const given = new Map<string, string>();
  for (const [name, value] of pairs) {
    if ((given.get(name) ?? value) !== value) throw new Refusal(`${quote(name)} is given twice. ${remedy}`, 400);
    given.set(name, value);
  }
  return Object.fromEntries(given);
}
