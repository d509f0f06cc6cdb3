/** Gives Σ aᵢ·bᵢ over the first `size` entries. */
export function dot(a: Float64Array, b: Float64Array, size = a.length): number {
  let total = 0;
  for (let i = 0; i < size; i++) total += a[i] * b[i];
  return total;
}

/** Writes a + factor · b to `into`, which may be one of the two. */
export function addScaled(
  a: Float64Array,
  factor: number,
  b: Float64Array,
  into: Float64Array = new Float64Array(a.length),
): Float64Array {
  for (let i = 0; i < a.length; i++) into[i] = a[i] + factor * b[i];
  return into;
}

/** Writes aᵢ·bᵢ to `into`. */
export function entrywiseProduct(
  a: Float64Array,
  b: Float64Array,
  into: Float64Array = new Float64Array(a.length),
): Float64Array {
  for (let i = 0; i < a.length; i++) into[i] = a[i] * b[i];
  return into;
}

/** Gives Σ weights[k] · columns[k]. */
export function linearCombination(columns: Float64Array[], weights: number[]): Float64Array {
  const total = new Float64Array(columns[0].length);
  for (const [k, weight] of weights.entries()) if (weight !== 0) addScaled(total, weight, columns[k], total);
  return total;
}

/** Gives Σ (others[k] · vector) · columns[k], which is C·Oᵀ·vector. */
export function combineByProducts(columns: Float64Array[], others: Float64Array[], vector: Float64Array): Float64Array {
  const products = others.map((other) => dot(other, vector));
  return linearCombination(columns, products);
}
