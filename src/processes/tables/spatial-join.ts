import { z } from "zod";
import { indicesWhere } from "../../core/arrays.js";
import { isLocal, withUnit } from "../../core/crs.js";
import { familiesIn, pointGeometry } from "../../core/geometry.js";
import { type Features, numberColumn } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { extremes } from "../../engine/math/statistics.js";
import { areSinglePoints, joinShapes, RELATIONS } from "../../engine/space/join/join-shapes.js";
import { projectPoints } from "../../formats/gdal/crs.js";
import { checkTableSize } from "../../formats/reading.js";
import { toCrsUnits } from "../declare/distance.js";
import { crsInput, type DataInput, distanceFromZero, featuresInput, fieldInput } from "../declare/inputs.js";
import { type Context, defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, texts } from "../declare/summary.js";
import { alignedFeatures, mainFeatures, placeOf } from "../inputs/crs/crs.js";
import { withLongEdgesSettled } from "../inputs/crs/edges.js";
import { DISTANCES } from "../inputs/crs/ground.js";
import { namedRecords } from "../inputs/records/fields.js";
import { singlePoints } from "../inputs/records/points.js";
import { namedColumns, withJoined } from "./records.js";
import { statisticsInput, summaryColumn, summaryFields, warnOfMissing } from "./statistics.js";

/** A chord of so many metres falls 1% short of the way along the ground. */
const LONGEST_FAIR_CHORD = 3_100_000;

type Inputs = { features: DataInput; join_features: DataInput; crs?: string };
type Layers = [features: Features, others: Features];

/**
 * Brings both layers into one system, to see which shapes meet. Points move into the other layer's, which bends no
 * edge. One that has no place there meets nothing. Other shapes move into longitude and latitude if either layer has
 * them, since all the world has a place there.
 */
async function forMeeting(inputs: Inputs, layers: Layers, context: Context): Promise<Layers> {
  const names = ["features", "join_features"] as const;
  const arePoints = layers.map(({ geometry }) => areSinglePoints(geometry));
  const isWider = layers[1].crs.ellipsoid !== null && layers[0].crs.ellipsoid === null;
  const moved = !arePoints[1] && (arePoints[0] || isWider) && !layers.some(({ crs }) => isLocal(crs)) ? 0 : 1;
  const [own, stays] = [layers[moved], layers[1 - moved]];
  const { crs } = stays;
  const isProjected = arePoints[moved] && own.crs.id !== crs.id && !isLocal(own.crs) && !isLocal(crs);
  const points = isProjected && (await projectPoints(singlePoints(own, names[moved]), own.crs, crs));
  const aligned = points
    ? { ...own, crs, geometry: pointGeometry(points.x, points.y) }
    : await alignedFeatures(inputs[names[moved]], names[moved], placeOf(stays), context);
  const settled = await withLongEdgesSettled(stays, placeOf(aligned), names[1 - moved], context.messages);
  return moved === 0 ? [aligned, settled] : [settled, aligned];
}

/** Brings both layers into the system in which the features are measured. */
async function forMeasuring(inputs: Inputs, context: Context): Promise<Layers> {
  const main = await mainFeatures(inputs, context, DISTANCES);
  const others = await alignedFeatures(inputs.join_features, "join_features", placeOf(main), context);
  const own = context.features(inputs.features);
  // Edges that are converted must keep their course, as the other layer's do.
  const settled =
    own.crs.id === main.crs.id || areSinglePoints(own.geometry)
      ? await withLongEdgesSettled(main, placeOf(others), "features", context.messages)
      : await alignedFeatures(inputs.features, "features", placeOf(others), context);
  return [settled, others];
}

export const spatialJoin = defineProcess({
  id: "spatial-join",
  title: "Spatial join",
  description:
    "Gives each feature the count, statistics or fields of the features that it meets or lies near, such as the calls in each beat, or each well's district.",
  keywords: ["points in polygons", "near", "overlay"],
  category: "Rasters and tables",
  arcgis: { tools: ["SpatialJoin"] },
  inputs: {
    features: featuresInput().meta({
      title: "Features",
      description: "Points, lines or polygons to add fields to. All of them are kept.",
      aliases: ["target_features"],
    }),
    join_features: featuresInput().meta({
      title: "Features to join",
      description: "Points, lines or polygons, in any system.",
    }),
    relation: z
      .enum(RELATIONS)
      .default("intersects")
      .meta({
        title: "Relation",
        description: "Which are matched: all that share a point with the feature, all within distance, or the nearest.",
        aliases: ["match_option"],
        synonyms: { intersect: "intersects", within_a_distance: "within_distance", closest: "nearest" },
        prominent: true,
      }),
    distance: distanceFromZero()
      .optional()
      .meta({
        title: "Distance",
        description: "The farthest that a match may be. within_distance needs it, and nearest may have it.",
        aliases: ["search_radius"],
        prominent: true,
      }),
    statistics: statisticsInput("join_features", "What to compute over each feature's matches."),
    fields: z.array(fieldInput("join_features")).max(2000).optional().meta({
      title: "Fields to copy",
      description:
        "Fields to take from the nearest match, or from the first of those that are met. By default all for nearest and for points that intersect polygons, and otherwise none.",
    }),
    crs: crsInput,
  },
  outputs: {
    features: {
      kind: "features",
      fields: { keeps: "features", adds: { JOIN_COUNT: "integer" } },
      title: "Joined features",
      description:
        "Every feature, in order, with `JOIN_COUNT`, statistics named as in `loss_sum`, the copied fields, and for nearest the distance as `NEAR_DIST`.",
      aliases: ["out_feature_class"],
      symbology: [{ field: "NEAR_DIST" }, { field: "JOIN_COUNT" }],
    },
    ...standardOutputs(
      "The `count` of features with a shape, how many are `matched` and `unmatched`, the number of join_features that are `unused`, and `crs`.",
      { ...numbers("count", "matched", "unmatched", "unused"), ...texts("crs") },
    ),
  },
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, join_features: { file: "districts.geojson" } },
  check({ relation, distance }) {
    if (relation === "within_distance" && distance === undefined)
      throw new Refusal('relation within_distance needs distance. Give it, as in "500 Meters".', 400);
    if (relation === "intersects" && distance !== undefined)
      throw new Refusal("distance has no meaning for intersects. Set relation to within_distance or nearest.", 400);
  },
  async run(inputs, context) {
    const { messages, limits } = context;
    const { relation } = inputs;
    const features = await mainFeatures(inputs, context, null);
    const others = context.features(inputs.join_features);
    const [own, theirs] = await (relation === "intersects"
      ? forMeeting(inputs, [context.features(inputs.features), others], context)
      : forMeasuring(inputs, context));
    const { crs } = own;
    const [ourKind, theirKind] = [features, others].map(({ geometry }) => familiesIn(geometry).join());
    // A layer without shapes counts as points, so that the fields of a batch are the same on a day without data.
    const isLookUp = relation === "intersects" && /^(point)?$/.test(ourKind) && theirKind === "polygon";
    const usual = relation === "nearest" || isLookUp ? others.columns : [];
    const columns = inputs.fields ? namedColumns(others, inputs.fields) : usual;
    const fields = summaryFields(others, inputs.statistics);
    checkTableSize(features.count, features.columns.length + fields.length + columns.length + 2, limits);
    const distance = toCrsUnits(inputs.distance, crs, "distance") ?? Infinity;

    const { counts, nearest, distances, statistics, isMatched } = await joinShapes(
      own.geometry,
      theirs.geometry,
      crs.ellipsoid,
      {
        relation,
        distance,
        fields: fields.map(({ values, statistic }) => ({ values, statistic })),
        wantsNearest: columns.length > 0,
        maxSegments: limits.maxVertices,
      },
      context.stage("Matching the features", 0, 1),
    );

    const shapeless = ({ count, geometry }: Features) => indicesWhere(count, (row) => geometry.types[row] === 0);
    const [unplaced, skipped] = [shapeless(features), shapeless(others)];
    if (unplaced.length > 0)
      messages.warn(`features: the results are null for ${namedRecords(features, unplaced)} without a location.`);
    if (skipped.length > 0)
      messages.warn(`join_features: left out ${namedRecords(others, skipped)} without a location.`);
    // A point that had no place in the other layer's system has been left without a result.
    for (let row = 0; row < counts.length; row++) {
      if (!Number.isNaN(counts[row]) || features.geometry.types[row] === 0) continue;
      counts[row] = 0;
      for (const [k, { statistic }] of fields.entries()) if (/^(sum|count)$/.test(statistic)) statistics[k][row] = 0;
    }
    const count = features.count - unplaced.length;
    const lone = indicesWhere(features.count, (row) => counts[row] === 0);
    const used = indicesWhere(others.count, (row) => isMatched[row] === 1);
    const unused = indicesWhere(others.count, (row) => !isMatched[row] && others.geometry.types[row] !== 0);
    if (lone.length === count)
      messages.warn(
        `No feature has a match. Check the crs of both layers${distance < Infinity ? `, and the distance of ${withUnit(distance, crs)}` : ""}.`,
      );
    else if (lone.length > 0)
      messages.add({
        level: columns.length > 0 ? "warning" : "info",
        text: `features: nothing matches ${namedRecords(features, lone)}.`,
      });
    const several = indicesWhere(features.count, (row) => counts[row] > 1);
    if (columns.length > 0 && several.length > 0 && relation === "intersects")
      messages.warn(
        `features: more than one feature matches ${namedRecords(features, several)}, as on a shared border. The copied fields are those of the first.`,
      );
    if (relation === "intersects" && ourKind === "polygon" && theirKind === "point" && used.length > 0) {
      const total = counts.reduce((all, own) => all + (own || 0), 0);
      if (unused.length > 0) messages.info(`join_features: no polygon holds ${namedRecords(others, unused)}.`);
      if (total > used.length)
        messages.info(
          `JOIN_COUNT adds up to ${total.toLocaleString("en-US")} for ${counted(used.length, "point")}, since one on a shared border, or where polygons overlap, counts for each.`,
        );
    }
    const farthest =
      relation === "nearest" ? extremes(distances).max : (relation === "within_distance" && distance) || 0;
    if (crs.ellipsoid && farthest > LONGEST_FAIR_CHORD)
      messages.warn(
        `Distances are straight chords, and those over ${withUnit(LONGEST_FAIR_CHORD, crs)} fall over 1% short of the way along the ground.`,
      );
    for (const { checkUnits } of fields) checkUnits?.(used);
    warnOfMissing(fields, used, messages);

    const results = [
      numberColumn("JOIN_COUNT", counts, "integer"),
      ...(relation === "nearest" ? [numberColumn("NEAR_DIST", distances)] : []),
      ...fields.map((field, k) => summaryColumn(field, statistics[k])),
    ];
    const rows = new Int32Array(nearest.map((row) => (Number.isNaN(row) ? -1 : row)));
    return {
      features: withJoined(features, results, { input: "join_features", columns, rows }, messages),
      summary: {
        count,
        matched: count - lone.length,
        unmatched: lone.length,
        unused: unused.length,
        crs: features.crs.id,
      },
    };
  },
});
