// The records of a layer or a table. The service sorts and pages them, so there may be any number.
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Dataset } from "../src/client/index.js";
import { Pager, usePage } from "./pager.js";
import { Failure } from "./parts.js";
import { isNumeric, service, useLoaded } from "./service.js";
import { exact } from "./words.js";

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

export function DataTable({ dataset }: { dataset: Dataset }) {
  const { id, fields, count } = dataset;
  const [order, setOrder] = useState<Order>();
  const sortby = order && `${order.direction === "ascending" ? "+" : "-"}${order.field}`;
  const [page, setPage] = usePage(`${id} ${sortby}`);
  async function load() {
    const query = { sortby, offset: page * PAGE_LENGTH, limit: PAGE_LENGTH, skipGeometry: true };
    const records = [];
    for await (const record of service.features(dataset, query)) records.push(record);
    return { records, sortby, page };
  }
  const { value, error } = useLoaded(load, [id, sortby, page]);
  const isBusy = !error && (value?.page !== page || value.sortby !== sortby);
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
            </tr>
          </thead>
          <tbody>
            {value?.records.map(({ id, properties }) => (
              <tr key={id}>
                {fields.map(({ name }, column) => (
                  <td key={name} class={classes[column]}>
                    {exact(properties[name])}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </section>
      <Failure error={error} />
      {isBusy && !value && <p class="muted">Loading…</p>}
      <Pager noun="row" total={count} page={page} length={PAGE_LENGTH} onPage={setPage} />
    </>
  );
}
