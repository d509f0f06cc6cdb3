import PDFDocument from "pdfkit";
import { expect, test } from "vitest";
import { Typesetter } from "../../src/reports/pdf-text.js";

const type = new Typesetter(new PDFDocument());
const format = { size: 10, colour: "#000000" };
const piecesOf = ({ runs }) => runs.map(({ text }) => text);
const wrapped = (text, like) => type.wrap(text, type.line(like, format).width + 0.5, format);
const linesOf = (text, like) => wrapped(text, like).map((line) => piecesOf(line).join(""));

test.each([
  ["words run from the right", "In עומק באר now", ["In ", "באר", " ", "עומק", " now"]],
  ["a number keeps its place and its digits' order", "עומק 25 מטר", ["מטר", " 25 ", "עומק"]],
  ["brackets are mirrored", "عمق (متر) بئر", ["بئر", " (", "متر", ") ", "عمق"]],
  ["Arabic digits are handed over turned", "بئر ١٢٣", ["٣٢١", " ", "بئر"]],
  ["vowel marks stay behind their letters", "שָׁלוֹם", ["שָׁלוֹם"]],
  ["a script that the main font lacks has its own run", "NO3 硝酸 Ω", ["NO3 ", "硝酸", " Ω"]],
])("%s", (_, text, pieces) => {
  expect(piecesOf(type.line(text, format))).toEqual(pieces);
});

test("a right-to-left passage starts on the first line, and its comma ends that line on the left", () => {
  expect(wrapped("אחד שנים, שלוש", "אחד שנים,").map(piecesOf)).toEqual([[",", "שנים", " ", "אחד"], ["שלוש"]]);
});

test("lines break where Unicode allows, and within a word only if they must", () => {
  expect(linesOf("地下水。硝酸", "地下水")).toEqual(["地下", "水。硝", "酸"]);
  expect(linesOf("the well-known", "the well-kno")).toEqual(["the well-", "known"]);
  expect(linesOf("at 500\u00a0m", "at 500")).toEqual(["at", "500\u00a0m"]);
  expect(linesOf("00000000", "000")).toEqual(["000", "000", "00"]);
  expect(linesOf("", "000")).toEqual([""]);
});
