// Prepares what the embedded database would otherwise do at every first start, or unpack at every start: an empty
// database with PostGIS, and a bundle of only that part of the extension which the service runs.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { PGlite } from "@electric-sql/pglite";
import { postgis } from "@electric-sql/pglite-postgis";
import { create, extract } from "tar";

const FOLDER = "dist/storage/embedded";
const RUNTIME_FILES = ["lib/postgresql/postgis-3.so", "share/postgresql/extension/postgis.control"];

mkdirSync(FOLDER, { recursive: true });
const database = await PGlite.create({ extensions: { postgis } });
await database.exec("CREATE EXTENSION postgis WITH SCHEMA public");
for (const statement of ["VACUUM FREEZE", "CHECKPOINT"]) await database.exec(statement);
writeFileSync(join(FOLDER, "empty.tar.gz"), Buffer.from(await (await database.dumpDataDir("gzip")).arrayBuffer()));
await database.close();

const bundle = fileURLToPath(new URL("postgis.tar.gz", import.meta.resolve("@electric-sql/pglite-postgis")));
await extract({ file: bundle, cwd: FOLDER }, RUNTIME_FILES);
await create({ file: join(FOLDER, "postgis.tar.gz"), cwd: FOLDER, gzip: true, portable: true }, RUNTIME_FILES);
for (const unpacked of ["lib", "share"]) rmSync(join(FOLDER, unpacked), { recursive: true });
