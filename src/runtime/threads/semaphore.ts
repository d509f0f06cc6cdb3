/** Lets only so many operations run at once. The rest wait, and tenants take turns: the next is one with the fewest running. */
export class Semaphore {
  /** A tenant goes to the back of this map whenever it has had its turn. */
  private readonly waiting = new Map<string, Set<() => void>>();
  private readonly running = new Map<string, number>();

  constructor(private free: number) {}

  /** Aborting gives up the wait. Once the task has begun, it must heed the signal itself. */
  async within<T>(tenant: string, task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    await new Promise<void>((resolve, reject) => {
      const line = this.waiting.get(tenant) ?? new Set();
      const enter = () => {
        signal?.removeEventListener("abort", leave);
        resolve();
      };
      const leave = () => {
        line.delete(enter);
        if (line.size === 0) this.waiting.delete(tenant);
        reject(signal?.reason);
      };
      signal?.addEventListener("abort", leave);
      this.waiting.set(tenant, line.add(enter));
      this.admit();
    });
    try {
      return await task();
    } finally {
      this.count(tenant, -1);
      this.admit();
    }
  }

  private admit(): void {
    if (this.free === 0 || this.waiting.size === 0) return;
    const load = (tenant: string) => this.running.get(tenant) ?? 0;
    const [tenant, line] = [...this.waiting].reduce((a, b) => (load(b[0]) < load(a[0]) ? b : a));
    this.waiting.delete(tenant);
    const [enter] = line;
    line.delete(enter);
    enter();
    if (line.size > 0) this.waiting.set(tenant, line);
    this.count(tenant, 1);
  }

  private count(tenant: string, change: number): void {
    this.free -= change;
    this.running.set(tenant, (this.running.get(tenant) ?? 0) + change);
  }
}
