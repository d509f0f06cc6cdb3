import fc from "fast-check";

/** Copies of a file with a few bytes changed, dropped or added, and sometimes cut off. */
export function damaged(original) {
  const bytes = [...Buffer.from(original)];
  const place = fc.nat(bytes.length - 1).map((at) => (at * 7919) % bytes.length);
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...bytes));
  const edits = fc.array(fc.tuple(place, fc.nat(1), fc.array(byte, { maxLength: 1 })), { maxLength: 4 });
  return fc.tuple(edits, fc.option(place, { freq: 2 })).map(([changes, end]) => {
    const copy = [...bytes];
    for (const [at, dropped, added] of changes) copy.splice(at, dropped, ...added);
    return Buffer.from(copy.slice(0, end ?? copy.length));
  });
}
