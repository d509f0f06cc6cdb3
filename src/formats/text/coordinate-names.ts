export interface CoordinatePair {
  x: number;
  y: number;
  /** Whether the columns' names mean longitude and latitude. */
  isGeographic: boolean;
}

const LONGITUDE =
  /^(lon|long|lng|longitude|longitud|longitudine|lond?d|lon(gitude)?wgs84|decimallongitude|laenge|länge|längengrad|lengtegraad)$/;
const LATITUDE =
  /^(lat|latitude|latitud|latitudine|latd?d|lat(itude)?wgs84|decimallatitude|breite|breitengrad|breedtegraad)$/;
const EASTING =
  /^(x|east|eastings?|xcoord|xcoordinate|coordx|coordsx1|pointx|utmx|utme|xutm|xpos|xloc(ation)?|rechtswert|ostwert)$/;
const NORTHING =
  /^(y|north|northings?|ycoord|ycoordinate|coordy|coordsx2|pointy|utmy|utmn|yutm|ypos|yloc(ation)?|hochwert|nordwert)$/;

/** Splits a name into lower-case words, without anything in brackets: "gpsLatitude (°N)" gives gps and latitude. */
export function wordsOf(name: string): string[] {
  const bare = name.replace(/[([][^)\]]*[)\]]/g, " ").replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2");
  return bare.toLowerCase().match(/[\p{L}\d]+/gu) ?? [];
}

/**
 * Gives the rest of a name that has a word for this axis, such as "start" for "start_lon", and otherwise null. The two
 * columns of a pair must have the same rest.
 */
function qualifier(name: string, axis: RegExp): string | null {
  const words = wordsOf(name);
  if (axis.test(words.join(""))) return "";
  const at = words.findIndex((word) => axis.test(word));
  return at < 0 ? null : words.toSpliced(at, 1).join(" ");
}

export const isLongitudeName = (name: string): boolean => qualifier(name, LONGITUDE) !== null;
export const isLatitudeName = (name: string): boolean => qualifier(name, LATITUDE) !== null;

function pairsOf(names: string[], xAxis: RegExp, yAxis: RegExp, isGeographic: boolean) {
  const xs = names.map((name) => qualifier(name, xAxis));
  const ys = names.map((name) => qualifier(name, yAxis));
  const pairs: (CoordinatePair & { isPlain: boolean })[] = [];
  for (const [x, rest] of xs.entries()) {
    const y = rest === null ? -1 : ys.findIndex((other, index) => other === rest && index !== x);
    if (y < 0) continue;
    ys[y] = null;
    pairs.push({ x, y, isGeographic, isPlain: rest === "" });
  }
  return pairs;
}

/**
 * The pairs of columns that are most likely the coordinates; several if their names do not tell them apart.
 * `wantsGeographic` says which kind to take from a file that has both.
 */
export function findCoordinatePairs(names: string[], wantsGeographic: boolean): CoordinatePair[] {
  const kinds = [pairsOf(names, LONGITUDE, LATITUDE, true), pairsOf(names, EASTING, NORTHING, false)];
  const [preferred, other] = wantsGeographic ? kinds : kinds.toReversed();
  const pairs = preferred.length > 0 ? preferred : other;
  const plain = pairs.filter(({ isPlain }) => isPlain);
  return plain.length > 0 ? plain : pairs;
}

/** Which of these fields the user named as x and y, or else which could be a pair of coordinates. */
export function areCoordinates(names: string[], { x, y }: { x?: string; y?: string }): boolean[] {
  const given = [x, y].flatMap((name) => (name === undefined ? [] : [wordsOf(name).join("")]));
  if (given.length > 0) return names.map((name) => given.includes(wordsOf(name).join("")));
  const pairs = [true, false].flatMap((isGeographic) => findCoordinatePairs(names, isGeographic));
  return names.map((_, index) => pairs.some((pair) => pair.x === index || pair.y === index));
}
