// Mistakes that must not compile, each beside its right form.
import { Html, html, text } from "../../src/reports/markup.js";
import type { TenantStorage } from "../../src/storage/storage.js";

export function page(name: string): Html[] {
  return [
    html`<p>${text(name)}</p>`,
    // @ts-expect-error Text must be escaped.
    html`<p>${name}</p>`,
    // @ts-expect-error So must each item of a list.
    html`<p>${[name]}</p>`,
    // @ts-expect-error Text cannot be passed off as markup.
    new Html(name),
  ];
}

export function route(storage: TenantStorage, id: string): unknown[] {
  return [
    storage.jobs.find(id),
    // @ts-expect-error There is no naming a tenant.
    storage.jobs.find("other", id),
    // @ts-expect-error Nor getting another's view.
    storage.of("other"),
    // @ts-expect-error Nor writing SQL.
    storage.database,
    // @ts-expect-error Nor taking a worker's place.
    storage.jobs.claim(false),
  ];
}
