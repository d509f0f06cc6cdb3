// The embedded set-up on a disk that loses power, or is full. Both need the right to mount.
import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { connect, rowsSettled } from "../support/client.js";
import { newFolder, scatter, toCsv } from "../support/data.js";
import { isFull, startProcess } from "../support/launch.mjs";
import { runOrSkip } from "../support/tools.js";
import { forThisTest } from "../support/trial.js";

function mount(skip, ...words) {
  const folder = newFolder();
  runOrSkip(skip, "mount", ...words, folder);
  onTestFinished(() => void execFileSync("umount", ["--lazy", folder]));
  return folder;
}

describe.skipIf(isFull)("the embedded set-up", () => {
  // A copy of a loop device holds only what has been synced, as a disk does after a power cut.
  test("keeps all that it has acknowledged through power cuts, before and after a checkpoint", async ({ skip }) => {
    const images = newFolder();
    let image = join(images, "0");
    execFileSync("truncate", ["-s", "1G", image]);
    runOrSkip(skip, "mkfs.ext4", "-q", image);
    const acknowledged = new Map();
    for (const cut of [1, 2, 3]) {
      // With so long a time between the journal's own commits, nothing is saved by luck.
      const DATA_DIR = join(mount(skip, "-o", "loop,commit=600", image), "new", "data");
      const service = forThisTest(await startProcess("serve", { DATA_DIR }));
      const client = connect(service.url);
      for (const [path, bytes] of acknowledged) expect(await client.bytes(path)).toEqual(bytes);
      if (cut === 3) return;

      const { id } = await client.upload(toCsv("x,y,v", scatter(cut, 3000, 1000)), { crs: "local" });
      await rowsSettled(service.url);
      const job = await client.submit("idw", { features: { href: `/datasets/${id}` }, field: "v", cell_size: 50 });
      await client.until(job, "successful");
      for (const path of [`/datasets/${id}/data?f=gpkg`, `${job}/results/raster`, `${job}/results/summary`])
        acknowledged.set(path, await client.bytes(path));
      // A clean stop makes a checkpoint, after which the log no longer has what the tables lack.
      if (cut === 2) await service.stop();
      else process.kill(service.pid, "SIGSTOP");
      execFileSync("cp", ["--sparse=always", image, join(images, String(cut))]);
      await service.stop("SIGKILL");
      image = join(images, String(cut));
    }
  });

  test("says so if the disk is full at the start, and starts once there is room", async ({ skip }) => {
    const disk = mount(skip, "-t", "tmpfs", "-o", "size=200m", "tmpfs");
    const [DATA_DIR, filler] = [join(disk, "data"), join(disk, "filler")];
    mkdirSync(DATA_DIR);
    const cause = `geosill: The disk that holds ${DATA_DIR} is full. Make room, or set DATA_DIR to another disk.\n`;
    const start = async () => forThisTest(await startProcess("serve", { DATA_DIR }));
    writeFileSync(filler, Buffer.alloc(190 * 2 ** 20));
    await expect(start()).rejects.toThrow(new Error(cause));
    rmSync(filler);
    expect((await connect((await start()).url).upload("x,y\n1,2\n")).count).toBe(1);
  });
});
