const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"\s*:?|[{}]/g;

/** The keys of one member of a JSON object, as its text has them. Parsing would put keys such as "2020" first. */
export function keysOfMember(json: string, member: string): string[] {
  const keys: string[] = [];
  let depth = 0;
  let isInside = false;
  for (const [token] of json.matchAll(TOKEN)) {
    if (token === "{" || token === "}") depth += token === "{" ? 1 : -1;
    if (!token.endsWith(":") || depth > 2) continue;
    const key: string = JSON.parse(token.slice(0, -1));
    if (depth === 1) isInside = key === member;
    else if (isInside) keys.push(key);
  }
  return keys;
}

/** A record's keys, with those that are numbers back in their places. Keys that `order` lacks come first. */
export function keysInOrder(record: object, order: () => string[]): string[] {
  const keys = Object.keys(record);
  if (!/^\d+$/.test(keys[0])) return keys;
  const places = new Map([...new Set(order())].map((name, place) => [name, place]));
  return keys.sort((a, b) => (places.get(a) ?? -1) - (places.get(b) ?? -1));
}

export function stringifyInOrder(record: Record<string, unknown>, order: () => string[]): string {
  const members = keysInOrder(record, order).map(
    (key) => `${JSON.stringify(key)}:${JSON.stringify(record[key] ?? null)}`,
  );
  return `{${members.join(",")}}`;
}
