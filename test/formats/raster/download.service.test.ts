import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { asFile } from "../../support/data.js";
import { gdal, hasGdal } from "../../support/gdal.js";
import { asciiGrid } from "../../support/rasters.js";
import { client } from "../../support/service.js";

test.runIf(hasGdal)("a plain GeoTIFF comes back as one, and as a Cloud Optimized GeoTIFF if asked", async () => {
  const path = `${asFile("")}.tif`;
  gdal("gdal_translate", "-q", "-a_srs", "EPSG:3857", asFile(asciiGrid(4, 3, 10, (x) => x)), path);
  const { href } = await client.upload(readFileSync(path));
  const plain = await client.request(`${href}/data`);
  expect(plain.headers.get("content-type")).toBe("image/tiff; application=geotiff");
  expect(Buffer.from(await plain.arrayBuffer())).toEqual(readFileSync(path));
  const optimized = await client.request(`${href}/data?f=cog`);
  expect(optimized.headers.get("content-type")).toBe("image/tiff; application=geotiff; profile=cloud-optimized");
  expect(gdal("gdalinfo", asFile(Buffer.from(await optimized.arrayBuffer())))).toMatch(/LAYOUT=COG/);
});
