// Compresses LAS of point format 0 as LASzip does, for points that are single returns with no intensity.
import { differenceModels, MODELLED_BITS, SymbolModel } from "../../build/formats/lidar/arithmetic.js";

class Encoder {
  bytes = [];
  base = 0;
  width = 2 ** 32 - 1;

  narrow(from, to) {
    this.base += from;
    if (this.base >= 2 ** 32) {
      this.base -= 2 ** 32;
      for (let at = this.bytes.length - 1; ++this.bytes[at] === 256; at--) this.bytes[at] = 0;
    }
    for (this.width = to - from; this.width < 2 ** 24; this.width *= 256) {
      this.bytes.push(this.base >>> 24);
      this.base = (this.base << 8) >>> 0;
    }
  }

  symbol(model, symbol) {
    const { starts } = model;
    const unit = this.width >>> model.precision;
    this.narrow(starts[symbol] * unit, symbol + 1 < starts.length ? starts[symbol + 1] * unit : this.width);
    model.learn(symbol);
  }

  plainBits(count, bits) {
    if (count > 19) {
      this.plainBits(16, bits & 0xffff);
      this.plainBits(count - 16, bits >>> 16);
    } else this.narrow(bits * (this.width >>> count), (bits + 1) * (this.width >>> count));
  }

  /** Gives the number of bits, on which the next coordinate's context depends. */
  difference({ lengths, highBits }, context, difference) {
    const bits = 32 - Math.clz32(difference > 0 ? difference - 1 : -difference);
    this.symbol(lengths[context], bits);
    const code = bits === 0 ? difference : difference - 1 + (difference < 0 ? 2 ** bits : 0);
    const plain = Math.max(0, bits - MODELLED_BITS);
    this.symbol(highBits[bits], code >>> plain);
    this.plainBits(plain, code & ((1 << plain) - 1));
    return bits;
  }

  finish() {
    const isWide = this.width > 2 ** 25;
    this.narrow(...(isWide ? [2 ** 24, 2 ** 24 + 2 ** 23] : [2 ** 23, 2 ** 23 + 2 ** 15]));
    return Buffer.concat([Buffer.from(this.bytes), Buffer.alloc(isWide ? 3 : 2)]);
  }
}

/** The format's running median keeps five values, and drops the highest or the lowest by turns. */
function runningMedian() {
  const values = [0, 0, 0, 0, 0];
  let dropsHighest = true;
  return (value) => {
    const median = values[2];
    const step = dropsHighest ? -1 : 1;
    let at = dropsHighest ? 4 : 0;
    for (; at + step >= 0 && at + step < 5 && step * (value - values[at + step]) > 0; at += step)
      values[at] = values[at + step];
    values[at] = value;
    dropsHighest = dropsHighest ? value < median : value <= median;
    return median;
  };
}

function compressChunk(records) {
  const encoder = new Encoder();
  const [changes, classes] = [new SymbolModel(64), []];
  const [xs, ys, zs] = [2, 22, 20].map(differenceModels);
  const [usualX, usualY] = [runningMedian(), runningMedian()];
  for (let at = 20, height = 0; at < records.length; at += 20) {
    const [code, last] = [records[at + 15], records[at - 5]];
    encoder.symbol(changes, code === last ? 0 : 8);
    classes[last] ??= new SymbolModel(256);
    if (code !== last) encoder.symbol(classes[last], code);
    const dx = records.readInt32LE(at) - records.readInt32LE(at - 20);
    const dy = records.readInt32LE(at + 4) - records.readInt32LE(at - 16);
    const xBits = encoder.difference(xs, 1, dx - usualX(dx));
    const yBits = encoder.difference(ys, 1 + Math.min(20, xBits & ~1), dy - usualY(dy));
    encoder.difference(zs, 1 + Math.min(18, ((xBits + yBits) >> 1) & ~1), records.readInt32LE(at + 8) - height);
    height = records.readInt32LE(at + 8);
  }
  return Buffer.concat([records.subarray(0, 20), encoder.finish()]);
}

/** `perChunk` is the number of points in each chunk, or a list of them. The LAS must have no records in its header. */
export function compressLas(las, perChunk = 50_000) {
  const isVariable = Array.isArray(perChunk);
  const [table, models] = [new Encoder(), differenceModels(2)];
  const chunks = [];
  for (let at = 227; at < las.length; ) {
    const points = isVariable ? perChunk[chunks.length] : perChunk;
    const chunk = compressChunk(las.subarray(at, at + 20 * points));
    if (isVariable) table.difference(models, 0, points - (perChunk[chunks.length - 1] ?? 0));
    table.difference(models, 1, chunk.length - (chunks.at(-1)?.length ?? 0));
    chunks.push(chunk);
    at += 20 * points;
  }
  const head = Buffer.alloc(227 + 54 + 40 + 8);
  las.copy(head, 0, 0, 227);
  head.writeUInt32LE(head.length - 8, 96);
  head.set([1, 0, 0, 0, 128], 100);
  head.write("laszip encoded", 229);
  head.set(new Uint8Array(Uint16Array.of(22204, 40).buffer), 245);
  head.set([2, 0, 0, 0, 2, 2], 281);
  head.writeUInt32LE(isVariable ? 2 ** 32 - 1 : perChunk, 293);
  head.fill(0xff, 297, 313).set([1, 0, 6, 0, 20, 0, 2, 0], 313);
  head.writeUInt32LE(
    chunks.reduce((at, chunk) => at + chunk.length, head.length),
    321,
  );
  return Buffer.concat([head, ...chunks, Buffer.from(Uint32Array.of(0, chunks.length).buffer), table.finish()]);
}
