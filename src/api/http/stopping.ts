import type { Socket } from "node:net";
import type { App } from "./http.js";

/** After the time for draining, answers that are on their way get this much longer. */
const LAST_WORDS_MS = 2000;
const IDLE_POLL_MS = 50;

/**
 * A server stops only when its last connection has closed, and Node closes only those that are idle at the start. So
 * each is closed once it has its answer, and those of callers who neither send nor read are cut in the end.
 */
export function closeConnectionsOnStop(app: App, drainSeconds: number): void {
  const timers: NodeJS.Timeout[] = [];
  const sockets = new Set<Socket>();
  app.server.on("connection", (socket: Socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  function closeIdle(): void {
    app.server.closeIdleConnections();
    // Browsers and proxies connect ahead of need, and Node does not count such a connection as idle.
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
  }
  app.addHook("preClose", async () => {
    timers.push(
      setInterval(closeIdle, IDLE_POLL_MS),
      setTimeout(() => app.server.closeAllConnections(), 1000 * drainSeconds + LAST_WORDS_MS),
    );
  });
  app.addHook("onSend", (_request, reply, payload, done) => {
    if (timers.length > 0) reply.header("connection", "close");
    done(null, payload);
  });
  app.server.once("close", () => timers.forEach(clearTimeout));
}
