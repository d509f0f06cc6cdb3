import { type Features, numberColumn, recordId } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { counted } from "../../core/wording.js";
import { withResults } from "../inputs/records/fields.js";

export function withPolygonStatistics(
  polygons: Features,
  rows: Record<string, number>[],
  messages: Messages,
): Features {
  const partial = rows.filter(({ CELL_COUNT }) => CELL_COUNT <= 0).length;
  if (partial > 0)
    messages.warn(
      `statistics_polygons: simulated cells cover ${counted(partial, "polygon")} only in part, or not at all. Their CELL_COUNT is negative or 0.`,
    );
  const columns = Object.keys(rows[0] ?? {}).map((name) =>
    numberColumn(
      name,
      rows.map((row) => row[name]),
      name === "CELL_COUNT" ? "integer" : "number",
    ),
  );
  return withResults(
    polygons,
    [
      numberColumn(
        "SOURCE_ID",
        rows.map((_, row) => recordId(polygons, row)),
        "integer",
      ),
      ...columns,
    ],
    messages,
  );
}
