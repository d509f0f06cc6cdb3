function record(user, id, body) {
  const head = Buffer.alloc(54);
  head.write(user, 2);
  head.writeUInt16LE(id, 18);
  head.writeUInt16LE(body.length, 20);
  return Buffer.concat([head, body]);
}

/** LASzip's description of 20-byte points in chunks of one. A chunk's first point is stored plain, so no coder is needed. */
function laszipRecord() {
  const body = Buffer.alloc(40);
  for (const [at, value] of [
    [0, 2],
    [4, 0x0202],
    [12, 1],
    [32, 1],
    [34, 6],
    [36, 20],
    [38, 2],
  ])
    body.writeUInt16LE(value, at);
  return record("laszip encoded", 22204, body.fill(0xff, 16, 32));
}

/** The same for LAS 1.4, whose chunks have layers. Format 9 has a waveform after the core. */
function layeredRecord(format) {
  const items = [10, 30, 3, ...(format === 9 ? [13, 29, 3] : [])];
  const body = Buffer.from(
    Uint16Array.of(3, 0, 0x0403, 0, 0, 0, 1, 0, ...new Array(8).fill(0xffff), items.length / 3, ...items).buffer,
  );
  return record("laszip encoded", 22204, body);
}

/** Points are [x, y, z, class, return, returns, withheld]. Format 6 or 9 makes it LAS 1.4. */
export function lasFile(
  points,
  { format = 0, wkt = "", geoKeys = undefined, systemRecords = {}, isCompressed = false } = {},
) {
  const [size, length] = format ? [375, format === 9 ? 59 : 30] : [227, 20];
  const keys = Object.entries(geoKeys ?? {}).flatMap(([key, code]) => [key, 0, 1, code]);
  const records = [
    ...(wkt ? [record("LASF_Projection", 2112, Buffer.from(`${wkt}\0`))] : []),
    ...(geoKeys
      ? [record("LASF_Projection", 34735, Buffer.from(Uint16Array.of(1, 1, 0, keys.length / 4, ...keys).buffer))]
      : []),
    ...Object.entries(systemRecords).map(([id, body]) => record("LASF_Projection", Number(id), body)),
    ...(isCompressed ? [format ? layeredRecord(format) : laszipRecord()] : []),
  ];
  const start = size + Buffer.concat(records).length;
  const header = Buffer.alloc(size);
  header.write("LASF");
  header.set([1, format ? 4 : 2], 24);
  header.writeUInt16LE(size, 94);
  header.writeUInt32LE(start, 96);
  header.writeUInt32LE(records.length, 100);
  header.set([format + 128 * isCompressed, length], 104);
  header.writeUInt32LE(points.length, format ? 247 : 107);
  for (const at of [131, 139, 147]) header.writeDoubleLE(0.01, at);
  const body = points.map(([x, y, z, code, number, total, withheld = 0]) => {
    const bytes = Buffer.alloc(length + 4 * isCompressed * (format === 9 ? 11 : format ? 10 : 1));
    if (isCompressed && format) bytes.writeUInt32LE(1, length);
    for (const [axis, value] of [x, y, z].entries()) bytes.writeInt32LE(Math.round(100 * value), 4 * axis);
    bytes.set(format ? [number + 16 * total, 4 * withheld, code] : [number + 8 * total, code + 128 * withheld], 14);
    return bytes;
  });
  if (!isCompressed) return Buffer.concat([header, ...records, ...body]);
  const [tableAt, table] = [Buffer.alloc(8), Buffer.alloc(64)];
  tableAt.writeUInt32LE(start + 8 + Buffer.concat(body).length);
  table.writeUInt32LE(points.length, 4);
  return Buffer.concat([header, ...records, tableAt, ...body, table]);
}
