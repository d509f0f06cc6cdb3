import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { client } from "../../support/service.js";

test("an upload's charset holds, also when the file is read again", async () => {
  const body = iconv.encode("town,depth\nŁódź,7\n", "windows-1250");
  const headers = { "content-type": "text/csv; charset=windows-1250" };
  const { href, messages } = await (await client.request("/datasets", { method: "POST", headers, body })).json();
  expect([await client.json(`${href}/data`), messages.map(({ level }) => level)]).toEqual([
    [{ town: "Łódź", depth: 7 }],
    ["info"],
  ]);
  await client.sendJson(href, { nodata: 7 }, "PATCH");
  expect(await client.json(`${href}/data`)).toEqual([{ town: "Łódź", depth: null }]);
});
