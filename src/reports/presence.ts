import type { Table } from "../core/layer.js";
import type { Raster } from "../core/raster.js";
import type { Figure, Findings } from "../core/report.js";
import { counted, quote } from "../core/wording.js";
import { mean } from "../engine/math/statistics.js";
import type { Fold, ResponseCurve } from "../engine/maxent/evaluation.js";
import type { PlanePoints } from "../engine/space/sphere/positions.js";
import { barFigure } from "./bars.js";
import type { Point } from "./canvas.js";
import { Chart } from "./chart.js";
import { tableOfLayer } from "./layer-table.js";
import { rasterMap } from "./map.js";
import { type MappedField, valueMap } from "./patterns.js";
import { BLUE, formatNumber, INK, MUTED, RED, RULE, shortened } from "./style.js";

interface PresenceResult {
  auc: number;
  validated_auc: number | null;
  omission_rate: number;
  presence_count: number;
  background_count: number;
  cutoff: number;
  cutoffs: { cutoff: number; sensitivity: number; specificity: number }[];
  cross_validation: Fold[];
  curves: ResponseCurve[];
  importance: { variable: string; auc_drop: number; importance: number }[];
  map: Raster | MappedField;
  presences: PlanePoints;
  hasAbsences: boolean;
  terms: Table;
  classified: Record<`${boolean}_${"positives" | "negatives"}`, number>;
  projected: Findings | undefined;
}

/** Only the most important variables get a response curve, which keeps the report short. */
const MAX_CURVES = 9;
/** With fewer presences, the standard error of an AUC of 0.75 is over 0.06, which spans the verdicts. */
const FEW_PRESENCES = 20;
/** Each wording needs at least this AUC. */
const SKILLS = [
  [0.9, "very well"],
  [0.75, "well"],
  [0.6, "only weakly"],
] as const;
const share = (label: string) => ({ label, values: [0, 1] });
const percent = (part: number) => `${Math.round(100 * part)}%`;

function responseFigure({ variable: { name, levels }, points }: ResponseCurve): Figure {
  const title = `Response to ${shortened(name)}`;
  const caption = "With the other variables as they are at the training points.";
  const probabilities = points.map(([, probability]) => probability);
  if (levels) return barFigure(title, levels, probabilities, name, "Mean probability", caption);
  return new Chart({ label: name, values: points.map(([value]) => value) }, share("Mean probability"))
    .line(points, { stroke: BLUE, width: 1.6 })
    .figure(title, caption);
}

/** Draws a bar for each kind of point, split by how the model classes them. */
function classificationFigure({ classified, cutoff }: PresenceResult, others: string, Others: string): Figure {
  const chart = new Chart(
    { label: "Observed", values: [0, 2], categories: ["Presences", Others] },
    { label: "Percent of the points", values: [0, 100] },
  );
  const counts = [
    [classified.true_positives, classified.false_negatives],
    [classified.false_positives, classified.true_negatives],
  ];
  for (const [bar, [present, absent]] of counts.entries()) {
    const cut = (100 * present) / (present + absent);
    const parts = [
      { from: 0, to: cut, count: present, fill: BLUE, colour: "#ffffff" },
      { from: cut, to: 100, count: absent, fill: RULE, colour: INK },
    ];
    for (const { from, to, count, fill, colour } of parts) {
      const [left, right] = [bar + 0.15, bar + 0.85];
      chart.line(
        [
          [left, from],
          [left, to],
          [right, to],
          [right, from],
        ],
        { fill },
      );
      // A thinner part has no room for its label.
      if (to - from >= 6)
        chart.label(
          [bar + 0.5, (from + to) / 2],
          `${percent((to - from) / 100)} (${formatNumber(count)})`,
          { colour },
          -3,
        );
    }
  }
  return chart.figure(
    "Classification result percentages",
    `At the cutoff of ${cutoff}. Blue: classed as presence. Grey: classed as ${others}.`,
  );
}

export function presenceFindings(result: PresenceResult): Findings {
  const { auc, cutoff, cutoffs, cross_validation: folds, map, projected } = result;
  const ranked = result.importance
    .map((entry, k) => ({ ...entry, curve: result.curves[k] }))
    .sort((a, b) => b.importance - a.importance);
  const tested = result.validated_auc ?? NaN;
  const missed = mean(folds.flatMap((fold) => fold.omission_rate ?? []));
  const judged = Number.isNaN(tested) ? auc : tested;
  const [others, other] = result.hasAbsences ? ["absences", "absence"] : ["background", "background point"];
  const Others = others[0].toUpperCase() + others.slice(1);
  const skill = SKILLS.find(([least]) => judged >= least)?.[1] ?? "hardly at all";
  const roc = cutoffs.map((row): Point => [1 - row.specificity, row.sensitivity]);
  const errorsOf = (rate: "sensitivity" | "specificity") => cutoffs.map((row): Point => [row.cutoff, 1 - row[rate]]);
  const findings = {
    verdict:
      result.presence_count < FEW_PRESENCES
        ? `${counted(result.presence_count, "presence")} are too few to tell how good the model is.`
        : `${Number.isNaN(tested) ? "On its own training data, the" : "The"} model tells presences from the ${others} ${skill}${ranked[0].importance > 0 ? `, and ${quote(ranked[0].variable)} matters most` : ""}.`,
    detail:
      `From ${counted(result.presence_count, "presence")} and ${counted(result.background_count, other)}, a presence outranks the ${others} ${percent(judged)} of the time` +
      `${Number.isNaN(tested) ? "; cross-validation would show whether that holds for new data" : ` in cross-validation, and ${percent(auc)} on the training points`}. At a cutoff of ${cutoff}, ${percent(result.omission_rate)} of the presences are missed${Number.isNaN(missed) ? "" : `, and ${percent(missed)} in cross-validation`}.`,
    figures: [
      "bands" in map
        ? rasterMap(map, "Probability")
            .samples(result.presences, "the presences")
            .figure("Probability of presence", "Lighter places are more suitable.")
        : { ...valueMap(map), title: "Probability of presence" },
      ...(projected?.figures ?? []),
      classificationFigure(result, others, Others),
      new Chart(share(`${Others} classed as presence`), share("Presences found"))
        .straight(0, 1)
        .line(roc, { stroke: BLUE, width: 1.6 })
        .figure(
          "ROC curve",
          `On the training points, the area under it is ${formatNumber(auc)}. Guessing would follow the dashed line.`,
        ),
      new Chart(share("Cutoff"), share("Share"))
        .vertical(cutoff, { stroke: MUTED, width: 0.8, dashed: true })
        .line(errorsOf("sensitivity"), { stroke: RED, width: 1.6 })
        .line(errorsOf("specificity"), { stroke: BLUE, width: 1.6 })
        .figure(
          "Omission",
          `Red: presences missed. Blue: ${others} classed as presence. The dashed line is the cutoff.`,
        ),
      ...ranked.slice(0, MAX_CURVES).map(({ curve }) => responseFigure(curve)),
    ],
    tables: [
      ...(projected?.tables ?? []),
      {
        title: "Permutation importance",
        header: ["Variable", "Percent", "Drop in AUC"],
        rows: ranked.map((row) => [row.variable, formatNumber(row.importance), formatNumber(row.auc_drop)]),
      },
      {
        title: "Cross-validation",
        header: ["Group", "Presences", Others, "AUC", "Omission rate"],
        rows: folds.map((fold) =>
          [fold.group, fold.presence_count, fold.background_count, fold.auc, fold.omission_rate].map(formatNumber),
        ),
      },
      tableOfLayer("Terms of the model", result.terms, { most: Infinity }),
    ].filter(({ rows }) => rows.length > 0),
  };
  if (!projected) return findings;
  return {
    ...findings,
    verdict: `${findings.verdict} ${projected.verdict}`,
    detail: `${findings.detail} ${projected.detail}`,
  };
}
