import { type ColourScale, colourScale } from "../core/map-styles.js";
import type { Raster } from "../core/raster.js";
import type { Findings } from "../core/report.js";
import { counted, quote } from "../core/wording.js";
import { mean } from "../engine/math/statistics.js";
import type { PlanePoints } from "../engine/space/sphere/positions.js";
import { histogram, shownIndices } from "./chart.js";
import { rasterMap } from "./map.js";
import { formatNumber, shortened } from "./style.js";

interface SimulationFacts {
  field: string;
  count: number;
  conditioningCells: number;
  conditioningPoints: PlanePoints;
  convergence: number | null;
  first: Raster;
  mean: Raster;
  stddev: Raster;
}

/** This many cells give a steady histogram and mean, however large the raster is. */
const MAX_CELLS = 50_000;

const someCells = ({ bands: [{ cells }] }: Raster): Float64Array =>
  Float64Array.from(shownIndices(cells.length, MAX_CELLS), (cell) => cells[cell]).filter(Number.isFinite);

export function simulationFindings(facts: SimulationFacts): Findings {
  const { field, count, conditioningCells, convergence } = facts;
  const scale = colourScale([facts.first, facts.mean].map(({ bands }) => bands[0].cells));
  const map = (raster: Raster, label: string, own?: ColourScale) =>
    rasterMap(raster, label, own).samples(facts.conditioningPoints, "the conditioning points");
  return {
    verdict:
      convergence === null
        ? `This is one possible map of ${quote(field)}.`
        : `Over ${counted(count, "possible map")} of ${quote(field)}, a cell typically varies by ${formatNumber(mean(someCells(facts.stddev)))}.`,
    detail:
      (conditioningCells > 0
        ? `The maps follow the data in ${counted(conditioningCells, "cell")}.`
        : "The maps follow the model alone, and no data.") +
      (convergence === null
        ? ""
        : ` Their mean is uncertain by about ${formatNumber(convergence)}; four times as many maps would halve that.`),
    figures: [
      map(facts.first, field, scale).figure("One realisation", "As rough as the model says that the real field is."),
      ...(count > 1
        ? [
            map(facts.mean, field, scale).figure(
              "Mean",
              conditioningCells > 0
                ? "It has the realisation's colours. With more realisations it tends to the simple kriging of the conditioning points."
                : "It has the realisation's colours. With no data to follow, it tends to the model's mean everywhere, and any pattern is chance.",
            ),
            map(facts.stddev, "Standard deviation").figure(
              "Standard deviation",
              conditioningCells > 0
                ? "Lighter places are less certain."
                : "With no data to follow, all places are equally uncertain, and any pattern is chance.",
            ),
          ]
        : []),
      histogram(someCells(facts.first), shortened(field), "Cells").figure(
        "Values of one realisation",
        `From at most ${formatNumber(MAX_CELLS)} of its cells.`,
      ),
    ],
    tables: [],
  };
}
