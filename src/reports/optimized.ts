import { unitLabel, withUnit } from "../core/crs.js";
import type { Findings } from "../core/report.js";
import { counted } from "../core/wording.js";
import type { Scale } from "../engine/statistics/scale.js";
import { hotSpotFindings, type Testing } from "./local.js";
import { type MappedField, peaksFigure } from "./patterns.js";
import { formatNumber } from "./style.js";

interface Choices {
  remote: number;
  aggregation?: string;
  cell_size?: number;
  incidents?: number;
}

const UNITS: Record<string, string> = { fishnet: "square", hexagon: "hexagon", polygons: "polygon", snap: "point" };

export function optimizedFindings(
  field: MappedField,
  bins: Float64Array,
  testing: Testing,
  band: number,
  scale: Scale | undefined,
  { remote, aggregation, cell_size, incidents }: Choices,
): Findings {
  const { crs, count } = field.features;
  const { verdict, detail, figures, tables } = hotSpotFindings(field, bins, testing);
  const spots = (sign: number) => bins.filter((bin) => sign * bin >= 2).length;
  const unit = UNITS[aggregation ?? ""];
  const peaks = scale?.peak ? [scale.peak] : [];
  const isCharted = scale && scale.tried.filter(({ z }) => Number.isFinite(z)).length > 1;
  const choices = {
    "Incidents counted": incidents && formatNumber(incidents),
    "Counted in": unit && counted(count, unit),
    "Cell size": cell_size && withUnit(cell_size, crs),
    "Remote points set aside in choosing": formatNumber(remote),
    "Distance band": `${withUnit(band, crs, 6)}, ${!scale ? "as given" : scale.peak ? "the first peak of clustering" : "by the number of neighbours, for want of a peak"}`,
  };
  const [hot, cold] = [spots(1), spots(-1)];
  const incidentVerdict = () =>
    hot + cold === 0
      ? "The incidents have no hot or cold spots at 95% confidence."
      : `At 95% confidence, incidents have hot spots in ${formatNumber(hot)} of ${counted(count, unit)}, and cold spots in ${formatNumber(cold)}.`;
  return {
    verdict: unit ? incidentVerdict() : verdict,
    detail: `Neighbourhoods reach ${withUnit(band, crs)}. ${detail}${unit ? " These are counts, not rates: a hot spot may only be where more people or more ground are." : ""}`,
    figures: [
      ...figures,
      ...(isCharted ? [peaksFigure(scale.tried, peaks, scale.peak, scale.significance, unitLabel(crs))] : []),
    ],
    tables: [
      ...tables,
      {
        title: "What was chosen",
        rows: Object.entries(choices).flatMap(([name, value]) => (value ? [[name, value]] : [])),
      },
    ],
  };
}
