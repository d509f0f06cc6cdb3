// What a layer's values and places allow, which tells the processes that would refuse it.

/** A field's different values are counted up to this many. */
export const MOST_DISTINCT = 10;

export interface FieldStatistics {
  name: string;
  /** The records that have a value. */
  count: number;
  distinct: number;
  min?: number;
  max?: number;
}

/** Each feature lies at its centroid, and heights play no part. */
export interface PlaceCounts {
  places: number;
  /** The places that have only one feature. */
  lone_places: number;
  /** The corners of the places' convex hull, and the places that are no corner. On a line there are none of those. */
  corners: number;
  inner_places: number;
}

export interface LayerStatistics extends Partial<PlaceCounts> {
  fields: FieldStatistics[];
}

/** The least of each that a process needs. It needs none of that with the input `unless`, or with heights if `orHeights`. */
export type PlaceNeeds = Partial<PlaceCounts> & { unless?: string; orHeights?: boolean };
