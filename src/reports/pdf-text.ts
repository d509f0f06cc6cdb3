// Text in any script. PDFKit sets one font and one direction at a time, so a line is cut into runs that have one of each.
import { createRequire } from "node:module";
import bidiFactory, { type Bidi } from "bidi-js";
import { type Font, openSync } from "fontkit";
import { LineBreaker } from "linebreak";
import { sum } from "../engine/math/statistics.js";

const FONT_FILES = {
  regular: "dejavu-fonts-ttf/ttf/DejaVuSans.ttf",
  bold: "dejavu-fonts-ttf/ttf/DejaVuSans-Bold.ttf",
  // This font is plainer, but it has every character of the Basic Multilingual Plane.
  fallback: "@fontsource/unifont/files/unifont-latin-400-normal.woff",
};
type FontName = keyof typeof FONT_FILES;

const pathOf = (name: FontName): string => createRequire(import.meta.url).resolve(FONT_FILES[name]);
const MAIN_FONTS = { regular: openSync(pathOf("regular")) as Font, bold: openSync(pathOf("bold")) as Font };

// The package is CommonJS, and its types describe an ES module.
const bidi = (bidiFactory as unknown as () => Bidi)();
const graphemes = new Intl.Segmenter();

export interface TextFormat {
  size: number;
  colour: string;
  bold?: boolean;
}

interface Run {
  text: string;
  font: FontName;
  /** The bidi type of a script that is written from the right. Such a run is in reading order, and fontkit turns it. */
  turned?: "R" | "AL";
}

export interface Line {
  /** From left to right. */
  runs: (Run & { width: number })[];
  width: number;
  format: TextFormat;
}

// Passing features makes PDFKit lay out a run whole, not word by word.
const WHOLE = { features: [], lineBreak: false };

const printable = (text: string): string => text.replace(/\p{Cc}/gu, " ");

/** Gives the runs of any one line of a paragraph, in the order of Unicode's bidirectional algorithm (UAX #9). */
function runsIn(paragraph: string, { bold }: TextFormat): (start: number, end: number) => Run[] {
  const main = bold ? "bold" : "regular";
  // A report is in English, even where a sentence starts with a user's word.
  const embedding = bidi.getEmbeddingLevels(paragraph, "ltr");
  const mirrored = bidi.getMirroredCharactersMap(paragraph, embedding.levels);
  return (start, end) => {
    const letters = new Map(Array.from(graphemes.segment(paragraph.slice(start, end)), (at) => [at.index, at.segment]));
    const runs: Run[] = [];
    for (const index of bidi.getReorderedIndices(paragraph, embedding, start, end - 1).slice(start, end)) {
      const text = mirrored.get(index) ?? letters.get(index - start);
      if (!text) continue;
      const isKnown = [...text].every((part) => MAIN_FONTS[main].hasGlyphForCodePoint(part.codePointAt(0) ?? 0));
      const font = isKnown ? main : "fallback";
      // fontkit goes by script, so it turns Arabic digits too.
      const type = /^\p{sc=Arabic}/u.test(text) ? "AL" : bidi.getBidiCharTypeName(text);
      const turned = type === "R" || type === "AL" ? type : undefined;
      const last = runs.at(-1);
      if (last?.font !== font || last.turned !== turned) runs.push({ text, font, turned });
      else last.text = turned ? text + last.text : last.text + text;
    }
    return runs;
  };
}

export class Typesetter {
  constructor(private readonly pdf: PDFKit.PDFDocument) {
    for (const name of Object.keys(FONT_FILES) as FontName[]) pdf.registerFont(name, pathOf(name));
  }

  line(text: string, format: TextFormat): Line {
    return this.measured(runsIn(printable(text), format)(0, text.length), format);
  }

  /** Breaks lines where Unicode allows it (UAX #14), and within a word only if that is longer than a line. */
  wrap(given: string, width: number, format: TextFormat): Line[] {
    const text = printable(given);
    const widthOf = (piece: string) => this.line(piece, format).width;
    const starts = [0];
    let [at, used] = [0, 0];
    for (const { substring: word } of new LineBreaker(text)) {
      const isTooLong = widthOf(word.trimEnd()) > width;
      for (const piece of isTooLong ? Array.from(graphemes.segment(word), ({ segment }) => segment) : [word]) {
        if (used > 0 && piece.trim() && used + widthOf(piece.trimEnd()) > width) {
          starts.push(at);
          used = 0;
        }
        used += widthOf(piece);
        at += piece.length;
      }
    }
    const runsOf = runsIn(text, format);
    return starts.map((start, place) =>
      this.measured(runsOf(start, start + text.slice(start, starts[place + 1]).trimEnd().length), format),
    );
  }

  /** Writes a line from `x`, along the baseline `y`. */
  write({ runs, format }: Line, x: number, y: number): void {
    let left = x;
    for (const { text, font, width } of runs) {
      this.pdf.font(font, format.size).fillColor(format.colour, 1);
      this.pdf.text(text, left, y, { ...WHOLE, baseline: "alphabetic" });
      left += width;
    }
  }

  private measured(plain: Run[], format: TextFormat): Line {
    const widthOf = ({ text, font }: Run) => this.pdf.font(font, format.size).widthOfString(text, WHOLE);
    const runs = plain.map((run) => ({ ...run, width: widthOf(run) }));
    return { runs, width: sum(runs.map(({ width }) => width)), format };
  }
}
