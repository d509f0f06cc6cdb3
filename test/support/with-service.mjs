// Usage: with-service.mjs PROGRAM [ARGUMENT...]. Runs a program against a new service; an argument URL becomes its address.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInstallation, startService } from "./launch.mjs";

const installation = await createInstallation();
try {
  const service = await startService(installation.env);
  const [program, ...args] = process.argv.slice(2).map((argument) => (argument === "URL" ? service.url : argument));
  process.exitCode = (await once(spawn(program, args, { stdio: "inherit" }), "close"))[0] ?? 1;
  await service.stop();
} finally {
  await installation.remove();
}
