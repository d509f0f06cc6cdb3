// Follows the units of heights through an expression, so that feet are never added to metres.

import { type Crs, unitLabel } from "../../core/crs.js";
import type { Messages } from "../../core/messages.js";
import { listed, quote } from "../../core/wording.js";
import { type Expression, evaluateCells, variablesIn } from "../../engine/raster/algebra.js";
import type { RasterVariable } from "../inputs/grid/raster-variables.js";

/** A part of an expression. If it is a height, `metres` is its unit and `factor` what it has been multiplied by. */
interface Term {
  expression: Expression;
  metres?: number;
  factor?: number;
}

/** The metre, the foot and the US survey foot. */
const UNITS = [1, 0.3048, 1200 / 3937];
/** People round a factor as far as 0.305 or 3.28. A factor of 0.3 is more likely a weight. */
const FACTOR_ROUNDING = 0.002;
/** The two feet differ by less than this share. */
const SAME_UNIT = 1e-5;

const apart = (a: number, b: number): number => Math.abs(a / b - 1);
const label = (metres: number): string => unitLabel({ metresPerUnit: metres });

/** A height that the expression itself converts, as `feet * 0.3048` does, is in the new unit. */
function unitOf({ metres, factor = 1 }: Term): number | undefined {
  if (!metres) return undefined;
  const scaled = metres / Math.abs(factor);
  const [nearest] = UNITS.toSorted((a, b) => apart(a, scaled) - apart(b, scaled));
  return apart(nearest, scaled) < FACTOR_ROUNDING ? nearest : metres;
}

/** Operands that must share a unit, from this one on. The first of a choice is its test. */
const SHARING: Record<string, number> = { if: 1, setnull: 1 };
const KEEPS_UNIT = /^([-+%]|min|max|abs|floor|ceil|round|if|setnull)$/;
const COMPARES = /^([<>]=?|[=!]=|\/|atan2)$/;

/** Gives the expression with the conversions that it lacks, and the unit of its result if that is a height. */
export function inOneUnit(
  written: Expression,
  variables: RasterVariable[],
  crs: Crs,
  messages: Messages,
): { expression: Expression; metresPerHeightUnit?: number } {
  const namesIn = ({ expression }: Term) =>
    listed([...new Set(variablesIn(expression))].map((index) => quote(variables[index].name)));

  function converted(term: Term, wanted: number): Expression {
    const own = unitOf(term);
    if (!own || apart(own, wanted) < SAME_UNIT) return term.expression;
    messages.warn(
      `${namesIn(term)}: converted from ${label(own)} to ${label(wanted)}, to match the heights beside it.`,
    );
    return { operation: "*", operands: [term.expression, { constant: own / wanted }] };
  }

  function follow(expression: Expression): Term {
    if ("variable" in expression)
      return { expression, metres: variables[expression.variable].raster.crs.metresPerHeightUnit };
    if ("constant" in expression) return { expression };
    const { operation } = expression;
    const terms = expression.operands.map(follow);
    const plain = { operation, operands: terms.map((term) => term.expression) };
    const from = SHARING[operation] ?? 0;
    const heights = terms.slice(from).filter(({ metres }) => metres);
    if (heights.length === 1 && (operation === "*" || (operation === "/" && terms[0].metres))) {
      const [{ metres, factor = 1 }] = heights;
      const other = (terms.find((term) => !term.metres) as Term).expression;
      const times = variablesIn(other).length === 0 ? evaluateCells(other, [], 1)[0] : 1;
      return { expression: plain, metres, factor: operation === "*" ? factor * times : factor / times };
    }
    const metres = heights[0] && unitOf(heights[0]);
    if (!metres || !(KEEPS_UNIT.test(operation) || COMPARES.test(operation))) return { expression: plain };
    const unstated = terms.slice(from).find((term) => "variable" in term.expression && !term.metres);
    if (unstated && operation !== "/" && apart(metres, crs.metresPerUnit ?? 1) > SAME_UNIT)
      messages.warn(
        `${namesIn(unstated)} states no unit, and was taken to be in ${label(metres)} like the heights beside it. If it is not, upload it with a compound crs, such as EPSG:26911+5703.`,
      );
    const operands = terms.map((term, index) => (index < from ? term.expression : converted(term, metres)));
    return { expression: { operation, operands }, metres: KEEPS_UNIT.test(operation) ? metres : undefined };
  }

  const result = follow(written);
  const metresPerHeightUnit = unitOf(result);
  if (metresPerHeightUnit && apart(metresPerHeightUnit, crs.metresPerUnit ?? 1) > SAME_UNIT)
    messages.info(`The result is a height in ${label(metresPerHeightUnit)}.`);
  return { expression: result.expression, metresPerHeightUnit };
}
