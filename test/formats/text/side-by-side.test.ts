import { utils, write } from "@e965/xlsx";
import { expect, test } from "vitest";
import { parseUploadOptions } from "../../../src/runtime/upload-options.js";
import { read } from "../../support/read.js";

const asSheet = (text) =>
  write(
    utils.book_new(
      utils.aoa_to_sheet(
        text.split("\n").map((line) => line.split(",").map((cell) => (cell ? Number(cell) || cell : null))),
      ),
    ),
    { type: "buffer", bookType: "xlsx" },
  );

const FIRST = { well: ["a", "b", "c"], depth: [10, 20, 30] };

test.each([
  [
    "end in different rows",
    "well,depth,,month,rain\na,10,,1,5.5\nb,20,,2,6.5\nc,30,,,\n",
    "D:E",
    { month: [1, 2], rain: [5.5, 6.5] },
  ],
  [
    "repeat the names",
    "well,depth,,well,depth\na,10,,x,1\nb,20,,y,2\nc,30,,z,3\n",
    "D:E",
    { well: ["x", "y", "z"], depth: [1, 2, 3] },
  ],
  [
    "repeat the names",
    "well,depth,well,depth\na,10,x,1\nb,20,y,2\nc,30,z,3\n",
    "C:D",
    { well: ["x", "y", "z"], depth: [1, 2, 3] },
  ],
  [
    "headers are in different rows",
    "well,depth,,,\na,10,,month,rain\nb,20,,1,5.5\nc,30,,2,6.5\n",
    "D:E",
    { month: [1, 2], rain: [5.5, 6.5] },
  ],
  [
    "end in different rows",
    "Wells,,,,Rain,\nwell,depth,,,month,rain\na,10,,,1,5\nb,20,,,2,6\nc,30,,,3,7\n,,,,4,8\n",
    "E:F",
    { month: [1, 2, 3, 4], rain: [5, 6, 7, 8] },
  ],
])("tables that %s are refused, and each can be picked", async (sign, text, second, values) => {
  for (const file of [text, asSheet(text)]) {
    await expect(read(file)).rejects.toThrow(
      new RegExp(`2 tables side by side, in the columns A:B, ${second}: .*${sign}`),
    );
    expect((await read(file, { columns: "A:B" })).values).toEqual(FIRST);
    expect((await read(file, { columns: second.toLowerCase() })).values).toEqual(values);
  }
});

test("an empty column within one table, or before a column of remarks, parts nothing", async () => {
  const spaced = await read("well,depth,,ph,iron\na,10,,7,1\nb,20,,,\nc,30,,6,2\n");
  expect(spaced.values).toEqual({ ...FIRST, ph: [7, null, 6], iron: [1, null, 2] });
  expect(spaced.messages).toContain("columns=A:B");
  expect((await read("well,depth,,remark\na,10,,dry\nb,20,,\nc,30,,\n")).values.remark).toEqual(["dry", null, null]);
});

test("a range over both blocks reads them as one table, whatever the file's spelling", async () => {
  const file = '# wells\nwell;depth;;ph;iron\n"a; ""old""";10,5;;7;1\nb;20;;;\n';
  expect((await read(file, { columns: "A:E" })).values).toEqual({
    well: ['a; "old"', "b"],
    depth: [10.5, 20],
    ph: [7, null],
    iron: [1, null],
  });
  await expect(read(file, { columns: "G:H" })).rejects.toThrow("only 5 columns");
  expect(() => parseUploadOptions({ columns: "1-3" })).toThrow(/columns: .*A:D/);
});
