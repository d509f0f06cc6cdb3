/** The endings of files that only say more about another of the same name. */
const COMPANION =
  /(\.\w+)?\.aux\.xml$|\.shp\.xml$|\.(shx|dbf|prj|cpg|sbn|sbx|qix|qmd|tfw|tifw|wld|blw|hdr|stx|ige|ovr)$/i;

const stemOf = ({ name }: File): string =>
  name.replace(COMPANION.test(name) ? COMPANION : /\.[^.]*$/, "").toLowerCase();

/** Divides files into uploads: each file of data, with its companions. A companion without such a file goes alone. */
export function groupFiles(files: File[]): File[][] {
  const companions = files.filter(({ name }) => COMPANION.test(name));
  const groups = files
    .filter((file) => !companions.includes(file))
    .map((main) => [
      main,
      ...companions.filter((other) => [stemOf(main), main.name.toLowerCase()].includes(stemOf(other))),
    ]);
  return [...groups, ...companions.filter((file) => !groups.flat().includes(file)).map((file) => [file])];
}
