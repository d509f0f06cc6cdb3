import { useMemo, useState } from "preact/hooks";
import type { ProcessDescription, ProcessSummary } from "../../src/client/index.js";
import { Fold } from "../form/form.js";
import { roleIn } from "../form/suitability.js";
import { Loaded, Search } from "../parts.js";
import { allTools, datasetById, isListed, service, statisticsOf, useLoaded } from "../service.js";
import { toolSearch } from "../tool-search.js";

interface Offer extends ProcessSummary {
  /** The input that the dataset would be, unless that is the tool's first. */
  role?: string;
  /** What the dataset lacks for it. */
  lack?: string;
}

const descriptions = new Map<string, ProcessDescription>();

/** Every tool's is needed to tell which suit a dataset, so each is fetched only once. */
async function descriptionOf(id: string): Promise<ProcessDescription> {
  const description = descriptions.get(id) ?? (await service.describe(id));
  descriptions.set(id, description);
  return description;
}

/** Loads the tools. Given a dataset, it keeps only those that take data of its kind. */
async function loadTools(from?: string | null): Promise<{ tools: Offer[]; title?: string }> {
  const all = (await allTools()).filter(isListed);
  if (!from) return { tools: all };
  const [dataset, described] = await Promise.all([
    datasetById(from),
    Promise.all(all.map(({ id }) => descriptionOf(id))),
  ]);
  const statistics = await statisticsOf(dataset);
  const tools = described.flatMap((tool) => {
    const { input, lack } = roleIn(tool, dataset, statistics) ?? {};
    return input ? { ...tool, lack, role: input.name === Object.keys(tool.inputs)[0] ? undefined : input.title } : [];
  });
  return { tools, title: `Tools for ${dataset.title}` };
}

interface ListProps {
  title: string;
  tools: Offer[];
  hrefOf(tool: string): string;
}

function ToolList({ title, tools, hrefOf }: ListProps) {
  const [search, setSearch] = useState("");
  const find = useMemo(() => toolSearch(tools), [tools]);
  const isSearch = search.trim() !== "";
  const found = isSearch ? find(search) : tools;
  const [fit, unfit] = [found.filter(({ lack }) => !lack), found.filter(({ lack }) => lack)];
  const groupOf = ({ keywords, role }: Offer) =>
    isSearch ? "Best matches first" : role ? "Together with other data" : keywords[0];
  const groups = [...new Set(fit.toSorted((a, b) => Number(Boolean(a.role)) - Number(Boolean(b.role))).map(groupOf))];
  const tiles = (own: Offer[]) => (
    <div class="tiles">
      {own.map(({ id, title, description, role, lack }) => (
        <a class="tile" key={id} href={hrefOf(id)}>
          <strong>{title}</strong>
          <span>{lack ? `It needs ${lack}.` : description}</span>
          {role && !lack && (
            <span>
              <em>Takes this as “{role}”</em>
            </span>
          )}
        </a>
      ))}
    </div>
  );
  return (
    <>
      <div class="toolbar">
        <h1 class="grow">{title}</h1>
        <Search label="Search the tools" onSearch={setSearch} />
      </div>
      <div role="status">
        {fit.length === 0 && <p class="muted">No tool {unfit.length > 0 ? "that suits this data " : ""}matches.</p>}
      </div>
      {groups.map((group) => (
        <section key={group}>
          <h2>{group}</h2>
          {tiles(fit.filter((tool) => groupOf(tool) === group))}
        </section>
      ))}
      {unfit.length > 0 && (
        <Fold key={isSearch} title={`Tools that need more than this data has (${unfit.length})`} startsOpen={isSearch}>
          {tiles(unfit)}
        </Fold>
      )}
    </>
  );
}

export function ToolsPage({ from }: { from: string | null }) {
  const hrefOf = (tool: string) => `#/tools/${tool}${from ? `?from=${encodeURIComponent(from)}` : ""}`;
  return (
    <Loaded from={useLoaded(() => loadTools(from), [from])}>
      {({ tools, title = "Tools" }) => <ToolList {...{ title, tools, hrefOf }} />}
    </Loaded>
  );
}

export function ToolsToSchedule() {
  return (
    <Loaded from={useLoaded(() => loadTools(), [])}>
      {({ tools }) => (
        <ToolList title="Which tool is to run?" tools={tools} hrefOf={(tool) => `#/schedules/new?tool=${tool}`} />
      )}
    </Loaded>
  );
}
