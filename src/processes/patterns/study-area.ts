// The ground on which a pattern of points is compared with random ones.

import { indicesWhere } from "../../core/arrays.js";
import type { Box } from "../../core/box.js";
import type { Ellipsoid } from "../../core/crs.js";
import { type Geometry, geometryOf } from "../../core/geometry.js";
import { type Features, selectRows } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { centroids } from "../../engine/space/shapes/centroids.js";
import { convexHull } from "../../engine/space/shapes/convex-hull.js";
import { coveredBy } from "../../engine/space/shapes/mask.js";
import { smallestRectangle } from "../../engine/space/shapes/rectangle.js";
import { Region } from "../../engine/space/shapes/region.js";
import { equalAreaPlane, toPositions } from "../../engine/space/sphere/positions.js";
import type { Simulation } from "../../engine/statistics/clark-evans.js";
import { widestSpan } from "../inputs/crs/distortion.js";
import { boxAround } from "../inputs/grid/grid.js";
import { outlineShape } from "../inputs/grid/outlines.js";
import { namedRecords } from "../inputs/records/fields.js";
import { toleranceOf } from "../inputs/records/sites.js";

export interface StudyArea extends Pick<Simulation, "turn" | "fitted"> {
  area: number;
  /** The length of the border, without slivers between polygons that are narrower than `gap`. */
  perimeter(gap: number): number;
  outline(): Geometry;
  /** This is null if the outline is on a plane, in the unit of distances. */
  ellipsoid: Ellipsoid | null;
}

export function areaOfPolygons({ geometry, crs: { ellipsoid } }: Pick<Features, "geometry" | "crs">): StudyArea {
  const region = new Region(geometry, ellipsoid);
  return { area: region.area, perimeter: (gap) => region.perimeter(gap), outline: () => region.outline, ellipsoid };
}

const boxShape = ([west, south, east, north]: Box): Geometry =>
  geometryOf([
    outlineShape([
      [west, south],
      [east, south],
      [east, north],
      [west, north],
    ]),
  ]);

const rectangle = (length: number, width: number, turn = 0): StudyArea => ({
  turn,
  area: length * width,
  perimeter: () => 2 * (length + width),
  outline: () => boxShape([0, 0, length, width]),
  ellipsoid: null,
});

/** On a flat map of more than this many degrees of arc, a rectangle holds much that is no ground at all. */
const WIDEST_RECTANGLE = 90;

/**
 * Gives the smallest rectangle around the features, or one of its shape with the given `area`. The outermost of any
 * random points fall short of the border, so for an edge correction it is grown to make up for that (Ripley and Rasson
 * 1977).
 */
export function enclosingArea(
  features: Features,
  count: number,
  area: number | undefined,
  messages: Messages,
): Record<"forPlainTest" | "forCorrection", StudyArea> {
  const { crs, geometry } = features;
  const sides = smallestRectangle(
    convexHull(equalAreaPlane(crs.ellipsoid, toPositions(crs.ellipsoid, geometry.x, geometry.y))),
  );
  const least = 2 * toleranceOf(features);
  const [length, width] = sides.slice(0, 2).map((side) => Math.max(least, side));
  const turn = sides[2];
  if (area !== undefined) {
    const scale = Math.sqrt(area / (length * width));
    const given = {
      ...(sides[1] < least
        ? rectangle(Math.sqrt(area), Math.sqrt(area))
        : rectangle(scale * length, scale * width, turn)),
      area,
    };
    return { forPlainTest: given, forCorrection: given };
  }
  if (sides[1] < least)
    messages.warn(
      `The features lie ${sides[0] < least ? "at one place" : "on one line"}, so the rectangle around them was given a token width. The result means little until you give area.`,
    );
  const growth = (count + 1) / (count - 1);
  const plain = rectangle(length, width);
  const box = crs.ellipsoid && boxAround(geometry, crs);
  const band = box && areaOfPolygons({ geometry: boxShape(box), crs });
  if (!crs.ellipsoid || !box || !band || !(band.area > 0 && band.area < length * width)) {
    // The rectangle around two or three points says nothing that a pattern could be stretched to.
    const fitted: StudyArea["fitted"] = count > 3 ? [length, width] : undefined;
    return { forPlainTest: plain, forCorrection: { ...rectangle(growth * length, growth * width, turn), fitted } };
  }
  const isWide = widestSpan(geometry, crs.ellipsoid).arc > WIDEST_RECTANGLE;
  messages.info(
    isWide
      ? "The features spread too far over the globe for a rectangle, so the area is that of their box in longitude and latitude."
      : "The features' box in longitude and latitude is smaller than any rectangle around them, so an edge correction takes that as the area.",
  );
  const [west, south, east, north] = box;
  const [aside, above] = [east - west, north - south].map((side) => (side * (growth - 1)) / 2);
  const grown: Box = [
    west - aside,
    Math.max(-90, south - above),
    Math.min(east + aside, west - aside + 360),
    Math.min(90, north + above),
  ];
  return { forPlainTest: isWide ? band : plain, forCorrection: areaOfPolygons({ geometry: boxShape(grown), crs }) };
}

export function withinStudyArea(features: Features, studyArea: Features, messages: Messages): Features {
  const isGeographic = features.crs.ellipsoid !== null;
  const centres = centroids(features.geometry, isGeographic);
  const isCovered = coveredBy(studyArea.geometry, centres, isGeographic);
  const isOutside = (row: number) => !isCovered[row] && !Number.isNaN(centres.x[row]);
  const outside = indicesWhere(features.count, isOutside);
  if (outside.length === 0) return features;
  messages.warn(`features: left out ${namedRecords(features, outside)} outside study_area.`);
  return selectRows(
    features,
    indicesWhere(features.count, (row) => !isOutside(row)),
  );
}
