import MiniSearch from "minisearch";
import { stemmer } from "stemmer";
import type { ProcessSummary } from "../src/client/index.js";

const wordsOf = (text: string): string[] => text.toLowerCase().match(/[\p{L}\d]+/gu) ?? [];

/** A text's words, also those within ArcGIS's names, and each pair run together, as "hotspot" is. */
function termsOf(text: string, field?: string): string[] {
  const words = wordsOf(text.replace(/(?<=[a-z])(?=[A-Z\d])|(?<=[A-Z])(?=[A-Z][a-z])/g, " "));
  const pairs = field === "description" ? [] : words.slice(1).map((word, at) => words[at] + word);
  return [...new Set([...wordsOf(text), ...words, ...pairs].flatMap((term) => [term, stemmer(term)]))];
}

/** Gives a function that finds the tools which match every word of a search, the best first. */
export function toolSearch<Tool extends ProcessSummary>(tools: Tool[]): (search: string) => Tool[] {
  const index = new MiniSearch<Tool>({ fields: ["id", "title", "keywords", "description"], tokenize: termsOf });
  index.addAll(tools);
  const boost = { title: 4, id: 2, keywords: 3 };
  return (search) => {
    const queries = wordsOf(search).map((word) => ({ combineWith: "OR" as const, queries: [word, stemmer(word)] }));
    const find = (fuzzy: number) =>
      index.search({ combineWith: "AND", queries }, { tokenize: (word) => [word], prefix: true, fuzzy, boost });
    // A slip of the hand is allowed for only if the words as typed find nothing.
    const exact = find(0);
    return (exact.length > 0 ? exact : find(0.25)).flatMap(({ id }) => tools.find((tool) => tool.id === id) ?? []);
  };
}
