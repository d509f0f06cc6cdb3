// The adaptive arithmetic code of LASzip (Isenburg 2013, after Said 2004), as far as its table of chunks needs it. The
// constants are those of the format.

/** The chances of symbols, learnt from those seen so far, in units of 2⁻¹⁵. */
export class SymbolModel {
  readonly precision = 15;
  /** Where each symbol's share of the interval starts. */
  readonly starts: Uint32Array;
  private readonly counts: Uint32Array;
  private period: number;
  private untilUpdate: number;

  constructor(symbols: number) {
    this.starts = new Uint32Array(symbols);
    this.counts = new Uint32Array(symbols).fill(1);
    this.period = this.untilUpdate = (symbols + 6) >> 1;
    this.share();
  }

  learn(symbol: number): void {
    this.counts[symbol]++;
    if (--this.untilUpdate > 0) return;
    this.share();
    this.period = this.untilUpdate = Math.min((5 * this.period) >> 2, 8 * (this.counts.length + 6));
  }

  private share(): void {
    const { counts, starts } = this;
    const total = () => counts.reduce((a, b) => a + b);
    if (total() > 2 ** this.precision) counts.set(counts.map((count) => (count + 1) >> 1));
    const scale = Math.floor(2 ** 31 / total());
    for (let symbol = 0, below = 0; symbol < counts.length; below += counts[symbol++])
      starts[symbol] = (scale * below) >>> (31 - this.precision);
  }
}

/** The same for a bit, which has coarser units and a schedule of its own. */
class BitModel {
  readonly precision = 13;
  readonly starts = Uint32Array.of(0, 2 ** 12);
  private zeros = 1;
  private total = 2;
  private period = 4;
  private untilUpdate = 4;

  learn(bit: number): void {
    this.zeros += 1 - bit;
    this.total++;
    if (--this.untilUpdate > 0) return;
    if (this.total > 2 ** this.precision) {
      this.zeros = (this.zeros + 1) >> 1;
      this.total = Math.max((this.total + 1) >> 1, this.zeros + 1);
    }
    this.starts[1] = (this.zeros * Math.floor(2 ** 31 / this.total)) >>> (31 - this.precision);
    this.period = this.untilUpdate = Math.min((5 * this.period) >> 2, 64);
  }
}

/** A difference of k bits has a model for up to this many of its highest. The rest are stored plain. */
export const MODELLED_BITS = 8;

/** The models of a 32-bit difference: its number of bits in each context, and its high bits for each such number. */
export const differenceModels = (contexts: number) => ({
  lengths: Array.from({ length: contexts }, () => new SymbolModel(33)),
  highBits: Array.from({ length: 32 }, (_, bits) =>
    bits === 0 ? new BitModel() : new SymbolModel(2 ** Math.min(bits, MODELLED_BITS)),
  ),
});

export class ArithmeticDecoder {
  private value = 0;
  private width = 2 ** 32 - 1;
  private at = 0;

  constructor(private readonly bytes: Uint8Array) {
    while (this.at < 4) this.readByte();
  }

  difference({ lengths, highBits }: ReturnType<typeof differenceModels>, context: number): number {
    const bits = this.symbol(lengths[context]);
    if (bits === 32) return -(2 ** 31);
    const high = this.symbol(highBits[bits]);
    if (bits === 0) return high;
    const plain = Math.max(0, bits - MODELLED_BITS);
    const code = high * 2 ** plain + this.plainBits(plain);
    return code >= 2 ** (bits - 1) ? code + 1 : code + 1 - 2 ** bits;
  }

  private symbol(model: SymbolModel | BitModel): number {
    const { starts } = model;
    const unit = this.width >>> model.precision;
    const symbol = starts.findLastIndex((start) => start * unit <= this.value);
    this.narrow(starts[symbol] * unit, symbol + 1 < starts.length ? starts[symbol + 1] * unit : this.width);
    model.learn(symbol);
    return symbol;
  }

  private plainBits(count: number): number {
    if (count > 19) return this.plainBits(16) + 2 ** 16 * this.plainBits(count - 16);
    const unit = this.width >>> count;
    const bits = Math.floor(this.value / unit);
    this.narrow(bits * unit, (bits + 1) * unit);
    return bits;
  }

  private narrow(from: number, to: number): void {
    this.value -= from;
    for (this.width = to - from; this.width < 2 ** 24; this.width *= 256) this.readByte();
  }

  private readByte(): void {
    this.value = (256 * this.value + (this.bytes[this.at++] ?? 0)) % 2 ** 32;
  }
}
