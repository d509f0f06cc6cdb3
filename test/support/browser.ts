import { spawnSync } from "node:child_process";
import { chromium } from "playwright-core";

const executablePath = spawnSync("which", ["chromium"], { encoding: "utf8" }).stdout.trim();

export const hasChromium = executablePath !== "";
export const openBrowser = () => chromium.launch({ executablePath });
