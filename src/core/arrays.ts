// Typed arrays in memory that threads can share, and ways to pick from them.

interface TypedArrayType<T> {
  new (buffer: SharedArrayBuffer): T;
  BYTES_PER_ELEMENT: number;
}

const allocator =
  <T>(Type: TypedArrayType<T>) =>
  (length: number): T =>
    new Type(new SharedArrayBuffer(length * Type.BYTES_PER_ELEMENT));

export const sharedFloat64 = allocator<Float64Array>(Float64Array);
export const sharedFloat32 = allocator<Float32Array>(Float32Array);
export const sharedInt32 = allocator<Int32Array>(Int32Array);
export const sharedUint8 = allocator<Uint8Array>(Uint8Array);

/** Gives `values[indices[i]]` for each i, by default in shared memory. */
export function gather(
  values: ArrayLike<number>,
  indices: ArrayLike<number>,
  picked = sharedFloat64(indices.length),
): Float64Array {
  for (let i = 0; i < picked.length; i++) picked[i] = values[indices[i]];
  return picked;
}

/** Gives `valueAt(i)` for each i below `length`, in shared memory. */
export function sharedValues(length: number, valueAt: (index: number) => number): Float64Array {
  const values = sharedFloat64(length);
  for (let i = 0; i < length; i++) values[i] = valueAt(i);
  return values;
}

/** As `gather`, for indices that ascend. If they pick everything from shared memory, the result is `values` itself. */
export const subset = (values: Float64Array, ascending: Int32Array): Float64Array =>
  ascending.length === values.length && values.buffer instanceof SharedArrayBuffer ? values : gather(values, ascending);

export function sequence(length: number): Int32Array {
  const indices = sharedInt32(length);
  for (let i = 0; i < length; i++) indices[i] = i;
  return indices;
}

/** The indices below `length` that pass the test. */
export function indicesWhere(length: number, test: (index: number) => boolean): Int32Array {
  // Often none passes, and new memory is slow, so the answers are noted in bytes before the indices get their room.
  const passes = new Uint8Array(length);
  let count = 0;
  for (let i = 0; i < length; i++) {
    if (!test(i)) continue;
    passes[i] = 1;
    count++;
  }
  const indices = sharedInt32(count);
  for (let i = 0, at = 0; at < count; i++) if (passes[i]) indices[at++] = i;
  return indices;
}

/** At most `most` indices below `length`, evenly spread. */
export function evenlySpaced(length: number, most: number): Int32Array {
  const count = Math.min(length, most);
  return Int32Array.from({ length: count }, (_, i) => Math.floor((i * length) / count));
}

/** The indices with the key k are `items` from `starts[k]` up to `starts[k + 1]`. */
export interface ByKey {
  starts: Int32Array;
  items: Int32Array;
}

/** Groups the indices of `keys` by a counting sort. Those with one key ascend, or follow `order` if it is given. */
export function groupByKey(keys: Int32Array, keyCount: number, order?: Int32Array): ByKey {
  const starts = sharedInt32(keyCount + 1);
  for (let i = 0; i < keys.length; i++) starts[keys[i] + 1]++;
  for (let key = 0; key < keyCount; key++) starts[key + 1] += starts[key];
  const next = starts.slice();
  const items = sharedInt32(keys.length);
  for (let i = 0; i < keys.length; i++) {
    const item = order ? order[i] : i;
    items[next[keys[item]]++] = item;
  }
  return { starts, items };
}

/** Whether single precision has changed none of the values. */
export function areSame(singles: Float32Array, doubles: Float64Array): boolean {
  for (let i = 0; i < doubles.length; i++) if (singles[i] !== doubles[i] && !Number.isNaN(doubles[i])) return false;
  return true;
}

/** Lists the rows whose flag is 1, in an array that has room for one more than all. */
export function flaggedRows(flags: Uint8Array, rows = new Int32Array(flags.length + 1)): Int32Array {
  let kept = 0;
  for (let row = 0; row < flags.length; row++) {
    // Every row is written, and kept only if `kept` advances, since flags may alternate too often to be guessed.
    rows[kept] = row;
    kept += flags[row];
  }
  return rows.subarray(0, kept);
}

/**
 * Doubles that serve one strip of a raster after another. Every 64 MB of new arrays sets off a full garbage collection,
 * which costs more than most work on them.
 */
export class ReusedDoubles {
  private values = new Float64Array(0);

  /** Their contents are arbitrary, and those of the last call are lost. */
  take(length: number): Float64Array {
    if (length > this.values.length) this.values = new Float64Array(length);
    return this.values.subarray(0, length);
  }
}
