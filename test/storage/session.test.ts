import { expect, test } from "vitest";
import { SharedSession } from "../../src/storage/embedded/session.js";
import { eventually } from "../support/client.js";

function message(type, text) {
  const bytes = Buffer.from(`${type}\0\0\0\0${text}`);
  bytes.writeInt32BE(bytes.length - type.length, type.length);
  return bytes;
}

/** A session on a backend that only notes, in `events`, what it runs and what its clients hear. */
async function openSession(...waitsForDisk) {
  const events = [];
  let state = "I";
  const session = new SharedSession(async (bytes) => {
    const text = bytes.toString("latin1", 5, bytes.length - 1);
    events.push(text.includes("flush_lsn") ? "flush" : text);
    state = { BEGIN: "T", COMMIT: "I" }[text] ?? state;
    return message("Z", state);
  });
  const clients = waitsForDisk.map((waits, place) =>
    session.connect(
      () => events.push(`heard ${place}`),
      () => {},
      waits,
    ),
  );
  for (const client of clients) client.receive(message("", "start"));
  await eventually(() => events.filter((event) => event.startsWith("heard")).length === clients.length);
  events.length = 0;
  const settled = (count) => eventually(() => events.length >= count && events);
  return { settled, ask: (place, text) => clients[place].receive(message("Q", `${text}\0`)) };
}

test("commits that arrive together share one flush, and no client hears before it", async () => {
  const { ask, settled } = await openSession(true, true, true);
  for (const place of [0, 1, 2]) ask(place, `write ${place}`);
  expect(await settled(7)).toEqual(["write 0", "write 1", "write 2", "flush", "heard 0", "heard 1", "heard 2"]);
});

test("a transaction does not delay answers that are held, and only its commit waits for the disk", async () => {
  const { ask, settled } = await openSession(true, true);
  ask(0, "write");
  ask(1, "BEGIN");
  expect(await settled(5)).toEqual(["write", "flush", "heard 0", "BEGIN", "heard 1"]);
  ask(1, "COMMIT");
  expect((await settled(8)).slice(5)).toEqual(["COMMIT", "flush", "heard 1"]);
});

test("the queue's connections cause no flush", async () => {
  const { ask, settled } = await openSession(false);
  ask(0, "write");
  expect(await settled(2)).toEqual(["write", "heard 0"]);
});
