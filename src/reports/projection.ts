// A presence model under other conditions, for its report.

import { type Crs, unitLabel } from "../core/crs.js";
import { colourScale, type MapClass, SIGNIFICANCE } from "../core/map-styles.js";
import { gridBox, type Raster } from "../core/raster.js";
import type { Figure, Findings } from "../core/report.js";
import { quote, rounded } from "../core/wording.js";
import { sum } from "../engine/math/statistics.js";
import type { Change } from "../engine/maxent/range-change.js";
import { rasterMap, SmallMap } from "./map.js";
import { formatNumber, MUTED, SERIES, shortened } from "./style.js";

export interface Projection {
  probability: Raster;
  similarity: Raster;
  mostDissimilar: Raster;
  variables: string[];
  /** For each variable, the percentage of the area that is novel, and most of all in that variable. */
  novelPercents: number[];
  /** The system whose units the areas are in. */
  measuring: Crs;
  change?: { before: Raster; classes: Raster; rows: (Change & { percent: number | null })[] };
}

const PLAIN_GROUND = SIGNIFICANCE[3];

export const CHANGE_CLASSES: MapClass[] = [
  [1, "Kept", SERIES[4]],
  [2, "Gained", SIGNIFICANCE[0]],
  [3, "Lost", SIGNIFICANCE[6]],
  [4, "Unsuitable", PLAIN_GROUND],
  [5, "Unknown", MUTED],
];

/** A map's key has room for this many variables, beside the rest and the familiar ground. */
const KEYED_VARIABLES = 4;

const classMap = (raster: Raster, classes: MapClass[]): SmallMap =>
  new SmallMap(gridBox(raster.grid), raster.crs).classes(raster, classes);

const percent = (share: number): string => `${rounded(share, share < 10 ? 2 : 3)}%`;

function noveltyFigure({ similarity, mostDissimilar, variables }: Projection, ranked: number[]): Figure {
  const keyed = ranked.slice(0, KEYED_VARIABLES);
  const codes = variables.map((_, k) => (keyed.includes(k) ? k + 1 : -1));
  const least = similarity.bands[0].cells;
  const cells = mostDissimilar.bands[0].cells.map((number, cell) => (least[cell] >= 0 ? 0 : codes[number - 1]));
  const classes = keyed.map((k, place): MapClass => [k + 1, shortened(variables[k], 18), SERIES[place]]);
  if (ranked.length > keyed.length) classes.push([-1, "Another variable", MUTED]);
  return classMap({ ...similarity, bands: [{ name: "", cells }] }, [
    ...classes,
    [0, "As in training", PLAIN_GROUND],
  ]).figure("What is novel", "Where conditions are novel, the variable that lies farthest outside what training saw.");
}

/** What the report gains from a projection. Its `verdict` and `detail` follow those on the model. */
export function projectionFindings(projection: Projection, cutoff: number): Findings {
  const { probability, similarity, variables, novelPercents, measuring, change } = projection;
  const ranked = [...variables.keys()]
    .filter((k) => novelPercents[k] > 0)
    .sort((a, b) => novelPercents[b] - novelPercents[a]);
  const scale = colourScale([probability, change?.before].flatMap((map) => (map ? [map.bands[0].cells] : [])));
  const { metresPerUnit } = measuring;
  const [perUnit, unit] = metresPerUnit ? [(metresPerUnit / 1000) ** 2, "km²"] : [1, `${unitLabel(measuring)}²`];
  const [kept, gained, lost] = change?.rows ?? [];
  const verdict = !change
    ? ""
    : lost.percent === null || gained.percent === null
      ? `No ground was suitable before, and under the other conditions ${formatNumber(perUnit * gained.area)} ${unit} is.`
      : `Under the other conditions, ${percent(lost.percent)} of the suitable ground is lost, and ground equal to ${percent(gained.percent)} of it is gained.`;
  const suitable = change ? kept.area + gained.area : 0;
  const guessed =
    suitable > 0
      ? `, and on ${percent((100 * (kept.novel_area + gained.novel_area)) / suitable)} of the ground that is then suitable`
      : "";
  const figures = [
    change &&
      rasterMap(change.before, "Probability", scale).figure(
        "Probability before",
        "Under the conditions of training, on the ground of the projection.",
      ),
    rasterMap(probability, "Probability", scale).figure("Projected probability", "Under the other conditions."),
    change &&
      classMap(
        change.classes,
        CHANGE_CLASSES.filter((_, kind) => kind < 4 || change.rows[kind].cells > 0),
      ).figure(
        "Ground gained and lost",
        `A cell is suitable from a probability of ${cutoff}. Whether the species can reach new ground is not modelled.`,
      ),
    rasterMap(similarity, "Similarity", colourScale([similarity.bands[0].cells], true)).figure(
      "Similarity to training (MESS)",
      "Red is like the training data. Blue is below zero: a variable is outside what training saw, and the projection there is a guess.",
    ),
    ranked.length > 0 && noveltyFigure(projection, ranked),
  ];
  return {
    verdict,
    detail:
      ranked.length > 0
        ? `The other conditions are novel on ${percent(sum(novelPercents))} of the area, mostly in ${quote(variables[ranked[0]])}${guessed}. The model has no data there.`
        : "In each variable, the other conditions stay within what training saw.",
    figures: figures.flatMap((figure) => figure || []),
    tables: [
      {
        title: "Area gained and lost",
        header: ["Change", `Area (${unit})`, "Percent of suitable before", `Novel (${unit})`],
        rows: (change?.rows ?? []).flatMap((row, kind) =>
          row.change === "unknown" && row.cells === 0
            ? []
            : [
                [
                  CHANGE_CLASSES[kind][1],
                  ...[perUnit * row.area, row.percent, perUnit * row.novel_area].map(formatNumber),
                ],
              ],
        ),
      },
      {
        title: "Novel conditions",
        header: ["Most dissimilar variable", "Percent of the area"],
        rows: ranked.map((k) => [variables[k], formatNumber(novelPercents[k])]),
      },
    ],
  };
}
