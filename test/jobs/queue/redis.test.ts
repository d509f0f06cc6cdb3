import { once } from "node:events";
import { createServer } from "node:tls";
import { expect, test } from "vitest";
import { connectRedis } from "../../../src/jobs/queue/redis.js";

test.each(["rediss://localhost:PORT", "rediss+cluster://localhost:PORT", "rediss+sentinel://localhost:PORT/main"])(
  "%s sends the server's name in its TLS greeting",
  async (url) => {
    // The server has no certificate, so the handshake ends once the name has been seen.
    const server = createServer({ SNICallback: (name, done) => done(new Error(), void server.emit("heard", name)) });
    server.on("tlsClientError", () => server.emit("heard", "no name"));
    await once(server.listen(0, "localhost"), "listening");
    const client = connectRedis(url.replace("PORT", server.address().port), true).on("error", () => {});
    const heard = await once(server, "heard");
    client.disconnect();
    server.close();
    expect(heard).toEqual(["localhost"]);
  },
);
