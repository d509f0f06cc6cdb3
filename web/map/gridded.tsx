// A large layer that tiles cannot show: its count of features in each cell, or a field's mean.
import { useState } from "preact/hooks";
import { legendOfNumbers } from "../../src/core/colours.js";
import { HEIGHT } from "../../src/core/lidar-styles.js";
import { colourScale, type MapStyle } from "../../src/core/map-styles.js";
import { Loaded } from "../parts.js";
import { useLoaded } from "../service.js";
import { isNumeric } from "../words.js";
import { colouringOf } from "./colours.js";
import { MapFrame } from "./frame.js";
import { previewDrawing, readPreview } from "./previews.js";
import type { Shown } from "./shown.js";

function viewsOf({ dataset: { fields, point_cloud }, symbology }: Shown): [title: string, style: MapStyle][] {
  const means = fields.filter(isNumeric).flatMap(({ name: field }): [string, MapStyle][] => {
    const { ramp, classes, codes } = symbology.find((style) => style.field === field) ?? {};
    // Means fall between classes, so they need a ramp. That of codes means nothing.
    const style = { field, ramp: classes?.some(([value]) => Number(value) < 0) ? ("diverging" as const) : ramp };
    return codes ? [] : [[`mean ${field}`, style]];
  });
  if (point_cloud) means.push(["mean height", { field: HEIGHT }]);
  return [["features in each cell", {}], ...means];
}

export function GriddedMap(shown: Shown) {
  const { dataset, symbology, part } = shown;
  const views = viewsOf(shown);
  const declared = symbology.map(({ field }) => views.findIndex(([, style]) => style.field === field));
  const [view, setView] = useState(declared.find((place) => place >= 0) ?? 0);
  const drawn = useLoaded(async () => {
    const [title, style] = views[view];
    const preview = await readPreview(dataset, { field: style.field });
    const legend = legendOfNumbers(style, colourScale([preview.cells], false, preview.range));
    return { title, colouring: colouringOf(legend), drawing: previewDrawing(dataset, [preview], [title], legend) };
  }, [dataset.id, view]);
  return (
    <>
      <label class="toolbar">
        Colour by
        <select value={view} onChange={({ currentTarget }) => setView(currentTarget.selectedIndex)}>
          {views.map(([title], place) => (
            <option key={title} value={place}>
              {title}
            </option>
          ))}
        </select>
      </label>
      <p class="muted">
        These features are too many to draw one by one, so {part ? "those of all groups" : "all of them"} are summed up
        in cells.
      </p>
      <Loaded from={drawn}>{(own) => <MapFrame dataset={dataset} {...own} />}</Loaded>
    </>
  );
}
