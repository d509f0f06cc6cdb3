import { once } from "node:events";
import { createServer, request as httpRequest } from "node:http";
import { connect, createServer as createTcpServer } from "node:net";
import { text } from "node:stream/consumers";

async function listening(server, port = 0) {
  // Node's own 5 seconds would now and then close a connection just as a client sends on it.
  server.keepAliveTimeout = 0;
  await once(server.listen(port, "127.0.0.1"), "listening");
  return server.address().port;
}

/** A loopback server that keeps what it was sent. */
export async function startHttp(respond = (_request, response) => response.end()) {
  const received = [];
  const server = createServer(async (request, response) => {
    received.push({ path: request.url, headers: request.headers, body: await text(request) });
    respond(request, response);
  });
  const host = `127.0.0.1:${await listening(server)}`;
  return { host, url: `http://${host}`, received, stop: () => server.close().closeAllConnections() };
}

/** Serves a file only while it is open. A job whose input links to it stays running until the test opens it. */
export async function startGate(bodyAt) {
  const waiting = [];
  let isOpen = false;
  const server = await startHttp(({ url }, response) => {
    const answer = () => response.end(bodyAt(url));
    if (isOpen) answer();
    else waiting.push(answer);
  });
  return {
    ...server,
    open() {
      isOpen = true;
      for (const answer of waiting.splice(0)) answer();
    },
    /** Also forgets what was received. */
    shut() {
      isOpen = false;
      server.received.length = 0;
    },
  };
}

export async function freePort() {
  const server = createTcpServer();
  const port = await listening(server);
  await once(server.close(), "close");
  return port;
}

/** Passes connections on to a server, and can make it seem gone or silent, or lead to another. */
export async function startRelay(target) {
  let { hostname, port: targetPort } = new URL(target);
  const sockets = new Set();
  const server = createTcpServer((near) => {
    const far = connect(targetPort, hostname);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.setNoDelay());
      from
        .on("error", () => {})
        .on("close", () => sockets.delete(from) && to.destroy())
        .pipe(to);
    }
  });
  const port = await listening(server);
  function cut() {
    server.close();
    for (const socket of sockets) socket.destroy();
  }
  return {
    url: Object.assign(new URL(target), { port }).href,
    cut,
    mend: () => listening(server, port),
    /** The open connections stay open, and carry nothing more. */
    silence() {
      for (const socket of sockets) socket.unpipe().pause();
    },
    /** Only new connections go to the other server, as when a name gets a new address. */
    redirect(other) {
      ({ hostname, port: targetPort } = new URL(other));
    },
  };
}

/** An HTTP proxy. `route` gives the URL to pass a request on to, or answers it and gives nothing. */
export async function startProxy(route) {
  const server = createServer((request, response) => {
    const target = route(request, response);
    if (!target) return;
    const { method, headers } = request;
    const onward = httpRequest(target, { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(onward.on("error", () => response.destroy()));
  });
  return { url: `http://127.0.0.1:${await listening(server)}`, stop: () => server.close().closeAllConnections() };
}
