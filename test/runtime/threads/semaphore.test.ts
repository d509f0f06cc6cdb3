import { expect, test } from "vitest";
import { Semaphore } from "../../../src/runtime/threads/semaphore.js";

test("tenants take turns, each in its own order, and an operation that fails gives up its place", async () => {
  const semaphore = new Semaphore(1);
  const started = [];
  const operations = ["a1", "a2", "a3", "a4", "b1", "b2", "c1"].map((name) =>
    semaphore.within(name[0], async () => {
      started.push(name);
      if (name === "b1") throw new Error("failed");
    }),
  );
  await Promise.allSettled(operations);
  expect(started).toEqual(["a1", "a2", "b1", "c1", "a3", "b2", "a4"]);
});

test("an operation that is aborted while it waits leaves at once, and takes no place", async () => {
  const semaphore = new Semaphore(1);
  const [stop, started] = [new AbortController(), []];
  let release = () => {};
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const first = semaphore.within("a", () => held);
  const waiting = semaphore.within("b", async () => started.push("aborted"), stop.signal);
  stop.abort();
  await expect(waiting).rejects.toBe(stop.signal.reason);
  const last = semaphore.within("a", async () => started.push("last"));
  release();
  await Promise.all([first, last]);
  expect(started).toEqual(["last"]);
});

test("a free place goes to the tenant that has the fewest", async () => {
  const semaphore = new Semaphore(2);
  const started = [];
  const run = (name, work = async () => {}) => semaphore.within(name[0], () => started.push(name) && work());
  run("a1", () => new Promise(() => {}));
  await Promise.all([run("a2"), run("a3"), run("b1"), run("b2")]);
  expect(started).toEqual(["a1", "a2", "b1", "b2", "a3"]);
});
