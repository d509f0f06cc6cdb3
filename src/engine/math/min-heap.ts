/** A binary heap of whole numbers, which gives the one with the least key first. */
export class MinHeap {
  size = 0;
  private items = new Int32Array(256);
  private keys = new Float64Array(256);

  clear(): void {
    this.size = 0;
  }

  push(item: number, key: number): void {
    if (this.size === this.items.length) {
      this.items = Int32Array.from({ length: 2 * this.size }, (_, at) => this.items[at]);
      this.keys = Float64Array.from({ length: 2 * this.size }, (_, at) => this.keys[at]);
    }
    const { items, keys } = this;
    let at = this.size++;
    for (let parent = (at - 1) >> 1; at > 0 && keys[parent] > key; parent = (at - 1) >> 1) {
      items[at] = items[parent];
      keys[at] = keys[parent];
      at = parent;
    }
    items[at] = item;
    keys[at] = key;
  }

  pop(): number {
    const { items, keys } = this;
    const least = items[0];
    const size = --this.size;
    const key = keys[size];
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      // The lesser child is taken without a branch. After the last one lies the key that is being placed.
      child += +(keys[child + 1] < keys[child]);
      if (keys[child] >= key) break;
      items[at] = items[child];
      keys[at] = keys[child];
      at = child;
    }
    items[at] = items[size];
    keys[at] = key;
    return least;
  }
}
