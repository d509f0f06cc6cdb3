import { readBandItems } from "../raster/aux-xml.js";
import { withTiff } from "../raster/geotiff.js";
import { channelsOf, isTaggedRgb } from "../raster/tiff-axes.js";

/** The part of each of the first bands in a colour picture, for a raster that was stored before that was noted. */
export const channelsInFile = (path: string, bands: number): Promise<string[] | undefined> =>
  withTiff(path, async (image) =>
    channelsOf(
      readBandItems((await image.fileDirectory.loadValue("GDAL_METADATA")) ?? "", bands),
      await isTaggedRgb(image),
    ),
  );
