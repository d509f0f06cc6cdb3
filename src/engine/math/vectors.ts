// V8 checks an array's length and place anew in each turn of a loop, so the busiest loops take four entries a turn.

/** Gives Σ aᵢ·bᵢ over the first `size` entries. */
export function dot(a: Float64Array, b: Float64Array, size = a.length): number {
  let total = 0;
  let i = 0;
  for (; i < size - 3; i += 4)
    total = total + a[i] * b[i] + a[i + 1] * b[i + 1] + a[i + 2] * b[i + 2] + a[i + 3] * b[i + 3];
  for (; i < size; i++) total += a[i] * b[i];
  return total;
}

/** Writes a + factor · b to `into`, which may be one of the two. */
export function addScaled(
  a: Float64Array,
  factor: number,
  b: Float64Array,
  into: Float64Array = new Float64Array(a.length),
): Float64Array {
  const { length } = a;
  let i = 0;
  for (; i < length - 3; i += 4) {
    into[i] = a[i] + factor * b[i];
    into[i + 1] = a[i + 1] + factor * b[i + 1];
    into[i + 2] = a[i + 2] + factor * b[i + 2];
    into[i + 3] = a[i + 3] + factor * b[i + 3];
  }
  for (; i < length; i++) into[i] = a[i] + factor * b[i];
  return into;
}

/** Writes aᵢ·bᵢ to `into`. */
export function entrywiseProduct(
  a: Float64Array,
  b: Float64Array,
  into: Float64Array = new Float64Array(a.length),
): Float64Array {
  const { length } = a;
  let i = 0;
  for (; i < length - 3; i += 4) {
    into[i] = a[i] * b[i];
    into[i + 1] = a[i + 1] * b[i + 1];
    into[i + 2] = a[i + 2] * b[i + 2];
    into[i + 3] = a[i + 3] * b[i + 3];
  }
  for (; i < length; i++) into[i] = a[i] * b[i];
  return into;
}

/** Adds Σ weights[k] · (columns[k] - centres[k]) to `total`. Four columns share each pass over it. */
export function addColumns(total: Float64Array, columns: Float64Array[], weights: number[], centres?: number[]): void {
  const used = [...weights.keys()].filter((k) => weights[k] !== 0);
  for (let from = 0; from < used.length; from += 4) {
    const group = used.slice(from, from + 4);
    if (group.length === 1 && !centres) addScaled(total, weights[group[0]], columns[group[0]], total);
    else
      addFour(
        total,
        [0, 1, 2, 3].map((k) => columns[group[k] ?? group[0]]),
        Float64Array.from([0, 1, 2, 3], (k) => weights[group[k]] ?? 0),
        Float64Array.from([0, 1, 2, 3], (k) => centres?.[group[k]] ?? 0),
      );
  }
}

function addFour(total: Float64Array, columns: Float64Array[], weights: Float64Array, centres: Float64Array): void {
  const [a, b, c, d] = columns;
  const [ofA, ofB, ofC, ofD] = [weights[0], weights[1], weights[2], weights[3]];
  const [atA, atB, atC, atD] = [centres[0], centres[1], centres[2], centres[3]];
  for (let i = 0, { length } = total; i < length; i++)
    total[i] = total[i] + ofA * (a[i] - atA) + ofB * (b[i] - atB) + ofC * (c[i] - atC) + ofD * (d[i] - atD);
}

/** Gives Σ weights[k] · columns[k]. */
export function linearCombination(columns: Float64Array[], weights: number[]): Float64Array {
  const total = new Float64Array(columns[0].length);
  addColumns(total, columns, weights);
  return total;
}

/** Gives Σ (others[k] · vector) · columns[k], which is C·Oᵀ·vector. */
export function combineByProducts(columns: Float64Array[], others: Float64Array[], vector: Float64Array): Float64Array {
  const products = others.map((other) => dot(other, vector));
  return linearCombination(columns, products);
}
