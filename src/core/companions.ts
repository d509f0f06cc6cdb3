// Which files belong together, for the clients that pick them from a drop or a folder.

/** The endings of files that only say more about another of the same name. */
const COMPANION = /\.(aux|shp)\.xml$|\.(shx|dbf|prj|cpg|sbn|sbx|qix|qmd|tfw|tiff?w|wld|blw|hdr|stx|ige|ovr|msk|xsd)$/i;
const ONLY_OF_SHAPEFILE = /\.(shx|dbf|sbn|sbx|qix|shp\.xml)$/i;
const ALSO_OF_SHAPEFILE = /\.(prj|cpg)$/i;
const ONLY_OF_RASTER = /\.(aux\.xml|tfw|tiff?w|wld|blw|hdr|stx|ige|ovr|msk)$/i;
const NO_RASTER = /\.(shp|dbf|[ct]sv|xls[xm]?|ods|(geo)?json|km[lz]|gml|gpx|fgb|la[sz])$/i;

interface Named {
  name: string;
}

const stemOf = (name: string): string => name.replace(/\.[^.]*$/, "");

/** The files that belong to `main`. Where a Shapefile has the same name, the .prj is its own, and says nothing of the others. */
export function companionsOf<File extends Named>(main: Named, files: File[]): File[] {
  const own = main.name.toLowerCase();
  const isShapefile = own.endsWith(".shp");
  const isBesideShapefile =
    !own.endsWith(".dbf") && files.some(({ name }) => name.toLowerCase() === `${stemOf(own)}.shp`);
  return files.filter(({ name }) => {
    const owner = name.toLowerCase().replace(/\.(aux|shp)\.xml$|\.[^.]*$/, "");
    if (name === main.name || !COMPANION.test(name) || (owner !== own && owner !== stemOf(own))) return false;
    if (NO_RASTER.test(own) && ONLY_OF_RASTER.test(name)) return false;
    const isOfShapefile = ONLY_OF_SHAPEFILE.test(name) || (isBesideShapefile && ALSO_OF_SHAPEFILE.test(name));
    return isShapefile || owner === own || !isOfShapefile;
  });
}

/** Divides files into uploads: each file of data, with its companions. A companion without such a file goes alone. */
export function groupFiles<File extends Named>(files: File[]): File[][] {
  const groups = files.filter(({ name }) => !COMPANION.test(name)).map((main) => [main, ...companionsOf(main, files)]);
  const taken = new Set(groups.flat());
  return [...groups, ...files.filter((file) => !taken.has(file)).map((file) => [file])];
}
