// Matches the ids of a weights file to features.

import { type Features, recordId } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, listed, quote } from "../../../core/wording.js";
import { ListBuilder } from "../../../engine/weights/lists.js";
import { RECORD_NUMBER, type WeightsMatrix } from "../../../engine/weights/matrix.js";
import type { NeighborLists } from "../../../engine/weights/weights.js";
import { firstRowNumber } from "../../declare/data-checks.js";
import { idField, type NumericField } from "../records/fields.js";
import type { Sites } from "../records/sites.js";

/** The number of the first row, if the name stands for row numbers and the features have no such field. */
export const firstNumberOf = ({ columns }: Features, name: string): number | undefined =>
  columns.some((column) => column.name.toLowerCase() === name.toLowerCase()) ? undefined : firstRowNumber(name);

export function recordNumbers(features: Features, first = 1, name = RECORD_NUMBER): NumericField {
  return {
    name,
    values: Float64Array.from({ length: features.count }, (_, row) => recordId(features, row) - 1 + first),
  };
}

/** Maps each id to its place in `rows`. Refuses ids that are missing, not whole or repeated. */
export function placesById(features: Features, rows: Int32Array, { name, values }: NumericField): Map<number, number> {
  const places = new Map<number, number>();
  for (const [place, row] of rows.entries()) {
    const id = values[row];
    if (!Number.isSafeInteger(id) || places.has(id)) {
      const fault = places.has(id) ? `${id}, as another record does` : Number.isNaN(id) ? "no value" : id;
      throw new Refusal(
        `The id field ${quote(name)} must hold unique whole numbers, but record ${recordId(features, row)} has ${fault}. Choose another as id_field.`,
      );
    }
    places.set(id, place);
  }
  return places;
}

function idsOf(
  features: Features,
  matrix: WeightsMatrix,
  chosen: string | undefined,
  messages: Messages,
): NumericField {
  const name = chosen ?? matrix.idField;
  const first = firstNumberOf(features, name);
  if (first === undefined) {
    return idField(features, name, chosen ? "id_field" : "weights_file (id_field can name another field for its ids)");
  }
  const start = matrix.ids.includes(0) ? 0 : first;
  messages.info(`The ids of weights_file were taken to be the features' record numbers, from ${start}.`);
  return recordNumbers(features, start);
}

/** Gives the file's links between the sites, by slot. `rows` gives each slot's feature. */
export function matchWeightsFile(
  matrix: WeightsMatrix,
  { features }: Sites,
  rows: Int32Array,
  idField: string | undefined,
  messages: Messages,
): { links: NeighborLists; selfWeights: Float64Array | null } {
  const field = idsOf(features, matrix, idField, messages);
  const slots = placesById(features, rows, field);
  const inFile = new Set(matrix.ids);
  const inData = new Set(field.values);
  const ascending = (ids: Iterable<number>) => listed([...Float64Array.from(ids).sort()]);
  const unlisted = [...slots.keys()].filter((id) => !inFile.has(id));
  // A selection is expected to leave ids of the file unused.
  const unknown = features.sourceRows ? [] : [...inFile].filter((id) => !inData.has(id));
  const unknownIds = `${counted(unknown.length, "id")} that no feature has (${ascending(unknown)})`;
  if (unlisted.length > 0 && (matrix.listsEveryFeature || unknown.length > 0 || unlisted.length === slots.size)) {
    throw new Refusal(
      `weights_file does not match the field ${quote(field.name)}: it lacks ${counted(unlisted.length, "id")} of the features (${ascending(unlisted)})` +
        `${unknown.length > 0 ? `, and has ${unknownIds}` : ""}. Make the weights from these features, or name the right id_field.`,
    );
  }
  if (unknown.length > 0) messages.warn(`weights_file has ${unknownIds}. Their links were left out.`);
  if (slots.size < inFile.size && !matrix.listsEveryFeature) {
    messages.warn(
      "Only some of the features in weights_file are analysed, and ASCII weights are not standardised again. If they were row-standardised, convert them with spatial-weights first.",
    );
  }

  const { starts, neighbors, values } = matrix.links;
  const slotOf = Int32Array.from(matrix.ids, (id) => slots.get(id) ?? -1);
  const builder = new ListBuilder();
  let selfWeights: Float64Array | null = null;
  for (const [place, from] of slotOf.entries()) {
    for (let at = starts[place]; from >= 0 && at < starts[place + 1]; at++) {
      const to = slotOf[neighbors[at]];
      const weight = values?.[at] ?? 1;
      if (to === from) {
        selfWeights ??= new Float64Array(rows.length);
        selfWeights[from] = weight;
      } else if (to >= 0) {
        builder.add(from, to, weight);
      }
    }
  }
  return { links: builder.finish(rows.length), selfWeights };
}
