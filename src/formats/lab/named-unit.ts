import { nameWords } from "./companions.js";
import { unitOf } from "./units.js";

export const namesLogarithm = (name: string): boolean => nameWords(name).some((word) => /^(ln|log(2|10)?)$/.test(word));

/** The unit that ends a field's name, as in "Zinc (mg/L)" or "depth [m]", as it is spelled there. A logarithm has none. */
export function unitInName(name: string): string | undefined {
  const [, unit] = /[([]([^()[\]]+)[)\]]$/.exec(name) ?? [];
  return unit && unitOf(unit).isKnown && !namesLogarithm(name) ? unit : undefined;
}
