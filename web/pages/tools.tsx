import { useState } from "preact/hooks";
import { type Input, inputsOf, valueForDataset } from "../form/schema.js";
import { Loaded, Search } from "../parts.js";
import { datasetById, service, useLoaded } from "../service.js";

/** Loads the tools. Given a dataset, it keeps only those that need data of its kind. */
async function loadTools(from: string | null) {
  const all = (await service.processes()).filter(({ keywords }) => keywords[0] !== "Testing");
  if (!from) return { tools: all, dataset: undefined };
  const [dataset, described] = await Promise.all([
    datasetById(from),
    Promise.all(all.map(({ id }) => service.describe(id))),
  ]);
  // Weights are no tool's main input.
  const isMain = ({ isProminent }: Input) => isProminent || dataset.kind === "weights";
  return {
    tools: described.filter((tool) => inputsOf(tool).some((input) => isMain(input) && valueForDataset(input, dataset))),
    dataset,
  };
}

export function ToolsPage({ from }: { from: string | null }) {
  const [search, setSearch] = useState("");
  const words = search.toLowerCase().split(/\s+/);
  return (
    <Loaded from={useLoaded(() => loadTools(from), [from])}>
      {({ tools, dataset }) => {
        const found = tools.filter(({ id, title, description }) =>
          words.every((word) => `${id} ${title} ${description}`.toLowerCase().includes(word)),
        );
        return (
          <>
            <div class="toolbar">
              <h1 class="grow">{dataset ? `Tools for ${dataset.title}` : "Tools"}</h1>
              <Search label="Search the tools" onSearch={setSearch} />
            </div>
            {found.length === 0 && <p class="muted">No tool matches.</p>}
            {[...new Set(found.map(({ keywords }) => keywords[0]))].map((group) => (
              <section key={group}>
                <h2>{group}</h2>
                <div class="tiles">
                  {found
                    .filter(({ keywords }) => keywords[0] === group)
                    .map(({ id, title, description }) => (
                      <a class="tile" key={id} href={`#/tools/${id}${from ? `?from=${encodeURIComponent(from)}` : ""}`}>
                        <strong>{title}</strong>
                        <span>{description}</span>
                      </a>
                    ))}
                </div>
              </section>
            ))}
          </>
        );
      }}
    </Loaded>
  );
}
