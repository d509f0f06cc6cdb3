import { expect, test } from "vitest";
import { Refusal } from "../../../src/core/refusal.js";
import { MemoryBudget, ShortOfMemory } from "../../../src/runtime/threads/memory.js";

/** A process of 1,000 MB whose own memory, idle threads and operations are given in MB. */
function processHolding(own, idle, ...operations) {
  const state = { own, idle, verdicts: {} };
  const held = () => [...budget.holders].reduce((total, { megabytes }) => total + megabytes, state.own + state.idle);
  const budget = new MemoryBudget(1000 * 2 ** 20, undefined, () => held() * 2 ** 20);
  budget.pools.add({
    get count() {
      return budget.holders.size + Math.sign(state.idle);
    },
    get idleCount() {
      return Math.sign(state.idle);
    },
    async freeIdle() {
      state.idle = 0;
    },
  });
  for (const operation of operations) {
    const holder = { since: -Infinity, isJob: true, isFresh: true, floor: (own + idle) * 2 ** 20, ...operation };
    holder.stop = async (error) => {
      budget.holders.delete(holder);
      state.verdicts[operation.name] = error;
    };
    budget.holders.add(holder);
  }
  return Object.assign(state, { budget });
}

test("idle threads go before any operation does, and only when memory is short", async () => {
  for (const [idle, left] of [
    [400, 400],
    [900, 0],
  ]) {
    const state = processHolding(300, idle, { name: "job", megabytes: 200 });
    await state.budget.watch();
    expect([state.idle, state.verdicts]).toEqual([left, {}]);
  }
});

test("once the work has long ended, idle threads go if they have grown large", async () => {
  const state = processHolding(300, 0);
  const after = async (seconds, idle) => {
    state.idle = idle;
    await state.budget.tidy(performance.now() + 1000 * seconds);
    return state.idle;
  };
  expect([await after(2, 0), await after(10, 500), await after(45, 200), await after(45, 500)]).toEqual([
    0, 500, 200, 0,
  ]);
});

test("the newest operation makes way without blame, and the last one is blamed", async () => {
  const conversion = { name: "conversion", megabytes: 100, isJob: false };
  const { budget, verdicts } = processHolding(300, 0, { name: "job", megabytes: 800 }, conversion);
  await budget.watch();
  expect(verdicts).toEqual({ conversion: expect.any(ShortOfMemory) });
  await budget.watch();
  expect(verdicts.job).toBeInstanceOf(Refusal);
  expect(verdicts.job.message).toMatch(/may take 1,000 MB .* holds 300 MB itself/);
});

test("an operation outside jobs that has just begun gets a moment to end", async () => {
  const query = { name: "query", megabytes: 100, isJob: false, since: Infinity };
  const { budget, verdicts } = processHolding(300, 0, { name: "job", megabytes: 650 }, query);
  await budget.watch();
  expect(verdicts).toEqual({});
});

test("a job is not blamed for what earlier ones left in its thread", async () => {
  const { budget, verdicts } = processHolding(300, 0, { name: "job", megabytes: 800, isFresh: false });
  await budget.watch();
  expect(verdicts.job).toMatchObject({ wasAlone: true });
});

test("nor is a small job, for what the process holds itself", async () => {
  const { budget, verdicts } = processHolding(950, 0, { name: "job", megabytes: 100 });
  await budget.watch();
  expect([verdicts, budget.lack]).toEqual([{}, undefined]);
  expect(await budget.admit(() => "a query", { isJob: false })).toBe("a query");
});

test("a process that is past its limit with no thread starts nothing until that has passed", async () => {
  const state = processHolding(1100, 50);
  const start = () => state.budget.admit(() => "started", { isJob: true });
  await state.budget.watch();
  expect(state.budget.lack).toMatch(/holds 1,100 MB with no job/);
  await expect(start()).rejects.toThrow(ShortOfMemory);
  state.own = 500;
  await state.budget.watch();
  expect(await start()).toBe("started");
});

test("an operation that is to start afresh finds no idle thread", async () => {
  const state = processHolding(300, 200);
  expect(await state.budget.admit(() => state.idle, { isJob: true, isFresh: true })).toBe(0);
});

test("a second conversion waits until there is room for both, and a job does not", async () => {
  const { budget } = processHolding(600, 0, { name: "first", megabytes: 200, isJob: false });
  const started = [];
  const second = budget.admit(() => started.push("second"), { isJob: false });
  await budget.admit(() => started.push("job"), { isJob: true });
  budget.holders.clear();
  await second;
  expect(started).toEqual(["job", "second"]);
});
