// The records of a layer or a table. The service sorts and pages them, so there may be any number.
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { type Dataset, type Feature, withQuery } from "../src/client/index.js";
import { Pager, usePage } from "./pager.js";
import { Failure } from "./parts.js";
import { service, useLoaded } from "./service.js";
import { exact, isNumeric } from "./words.js";

const PAGE_LENGTH = 100;

interface Order {
  field: string;
  direction: "ascending" | "descending";
}

/** A field's heading sorts upwards, then downwards, and then gives the records' own order back. */
function nextOrder(order: Order | undefined, field: string): Order | undefined {
  if (order?.field !== field) return { field, direction: "ascending" };
  return order.direction === "ascending" ? { field, direction: "descending" } : undefined;
}

interface Props {
  dataset: Dataset;
  /** Values that fields must have. */
  where?: Record<string, string>;
  /** The words for a value that has some, such as a class's name. */
  describe?(field: string, value: unknown): string | undefined;
}

/** The heights of 3D points are in no field. They are asked for in the points' own system, and so in its unit. */
function heightsOf({ has_z, geometry, crs }: Dataset): { crs?: string } | undefined {
  if (!has_z || String(geometry) !== "point") return undefined;
  return crs === "local" ? {} : /^\w+:\d+$/.test(crs ?? "") ? { crs: crs as string } : undefined;
}

type Page = { features: Feature[]; numberMatched: number };

/** The service cuts a page short if its records are large, and the rest is then asked for. */
async function loadPage({ id }: Dataset, page: number, query: object): Promise<Page> {
  const features: Feature[] = [];
  for (;;) {
    const [offset, limit] = [page * PAGE_LENGTH + features.length, PAGE_LENGTH - features.length];
    const part = await service.json<Page>(withQuery(`/collections/${id}/items`, { ...query, offset, limit }));
    features.push(...part.features);
    if (features.length === PAGE_LENGTH || offset + part.features.length >= part.numberMatched)
      return { ...part, features };
  }
}

export function DataTable({ dataset, where, describe }: Props) {
  const { id, fields, count } = dataset;
  const [order, setOrder] = useState<Order>();
  const sortby = order && `${order.direction === "ascending" ? "+" : "-"}${order.field}`;
  const heights = heightsOf(dataset);
  const query = { ...where, sortby, ...(heights ?? { skipGeometry: true }) };
  const list = JSON.stringify([id, query]);
  const [page, setPage] = usePage(list);
  const load = async () => ({ ...(await loadPage(dataset, page, query)), list, page });
  const { value, error } = useLoaded(load, [list, page]);
  const isBusy = !error && (value?.page !== page || value.list !== list);
  const frame = useRef<HTMLElement>(null);
  useLayoutEffect(() => frame.current?.scrollTo({ top: 0 }), [value]);
  const classes = fields.map((field) => (isNumeric(field) ? "number" : undefined));
  return (
    <>
      <section class="scroll records" ref={frame} aria-label={`Records of ${dataset.title}`}>
        <table aria-busy={isBusy}>
          <thead>
            <tr>
              {fields.map(({ name }, column) => (
                <th key={name} class={classes[column]} aria-sort={order?.field === name ? order.direction : undefined}>
                  <button type="button" onClick={() => setOrder(nextOrder(order, name))}>
                    {name}
                  </button>
                </th>
              ))}
              {heights && <th class="number">Height</th>}
            </tr>
          </thead>
          <tbody>
            {value?.features.map(({ id, properties, geometry }) => (
              <tr key={id}>
                {fields.map(({ name }, column) => (
                  <td key={name} class={classes[column]}>
                    {describe?.(name, properties[name]) ?? exact(properties[name])}
                  </td>
                ))}
                {heights && (
                  <td class="number">{exact((geometry as { coordinates: number[] } | null)?.coordinates[2])}</td>
                )}
              </tr>
            ))}
          </tbody>
        </table>
      </section>
      <Failure error={error} />
      {isBusy && !value && <p class="muted">Loading…</p>}
      <Pager noun="row" total={value?.numberMatched ?? count} page={page} length={PAGE_LENGTH} onPage={setPage} />
    </>
  );
}
