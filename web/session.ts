// The key, and whose it is. When the service asks for a key, every request waits for one, so no page loses its work.
import { Geosill, GeosillError, type Tenant } from "../src/client/index.js";
import { shared } from "./shared.js";

const STORED_KEY = "geosill-key";

const [useSession, changeSession] = shared<{ tenant?: Tenant; wantsKey?: boolean }>({});

export { useSession };

export const needsKey = (error: unknown): boolean => error instanceof GeosillError && error.status === 401;

let tenant: Tenant | undefined;
const waiting: (() => void)[] = [];

function newKey(): Promise<void> {
  sessionStorage.removeItem(STORED_KEY);
  changeSession(() => ({ tenant, wantsKey: true }));
  return new Promise((resolve) => waiting.push(resolve));
}

class AskingClient extends Geosill {
  override async request(path: string, init?: RequestInit): Promise<Response> {
    for (;;) {
      const { key } = this;
      try {
        return await super.request(path, init);
      } catch (error) {
        if (!needsKey(error)) throw error;
        // A slow refusal may come after the key has been replaced.
        if (key === this.key) await newKey();
      }
    }
  }
}

export const service = new AskingClient(
  new URL("..", location.href).href,
  sessionStorage.getItem(STORED_KEY) ?? undefined,
);

export async function findTenant(): Promise<Tenant> {
  tenant = await service.tenant();
  changeSession((session) => ({ ...session, tenant }));
  return tenant;
}

/** Loading the page anew leaves nothing of a tenant's in it. */
function startAfresh(): void {
  history.replaceState(null, "", "#/data");
  location.reload();
}

/** Takes a key, or throws the service's refusal of it. What was begun for one tenant is never sent to another. */
export async function signIn(key: string): Promise<void> {
  const owner = await new Geosill(service.url, key).tenant();
  sessionStorage.setItem(STORED_KEY, key);
  if (tenant && tenant.name !== owner.name) return startAfresh();
  service.key = key;
  changeSession(() => ({ tenant }));
  for (const resume of waiting.splice(0)) resume();
}

export function signOut(): void {
  sessionStorage.removeItem(STORED_KEY);
  startAfresh();
}
