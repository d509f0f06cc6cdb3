// The rasters that a NetCDF or HDF5 file holds.

import type { Found, Offer } from "../../format.js";
import { stemOf } from "../../vector/parts.js";
import { withHdf5 } from "../hdf5.js";
import { neonSite, readNeonUpload } from "../neon.js";
import { rasterOffer } from "../offers.js";
import { gridVariables, readNetcdfVariable } from "./read.js";
import { classicVariables, hdf5Variables } from "./variables.js";

export async function netcdfOffers(found: Found): Promise<Offer[]> {
  const all = await classicVariables(found.file.path);
  return gridVariables(all).map(({ name }) => rasterOffer(found, name, () => readNetcdfVariable(found, all, name)));
}

export function hdf5Offers(found: Found): Promise<Offer[]> {
  const { path } = found.file;
  return withHdf5(path, (file) =>
    neonSite(file)
      ? [rasterOffer(found, stemOf(found.file.name), () => readNeonUpload(found))]
      : gridVariables(hdf5Variables(file)).map(({ name }) =>
          rasterOffer(found, name, () =>
            withHdf5(path, (again) => readNetcdfVariable(found, hdf5Variables(again), name)),
          ),
        ),
  );
}
