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
