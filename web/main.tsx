import "ol/ol.css";
import "./style.css";
import { render } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { KeyDialog, KeyForm } from "./key-form.js";
import { Notices } from "./notices.js";
import { DataPage, DatasetPage } from "./pages/data.js";
import { JobPage } from "./pages/job.js";
import { JobsPage } from "./pages/jobs.js";
import { SchedulesPage } from "./pages/schedules.js";
import { ToolPage } from "./pages/tool.js";
import { ToolsPage } from "./pages/tools.js";
import { Loaded } from "./parts.js";
import { useLoaded } from "./service.js";
import { findTenant, signOut, useSession } from "./session.js";

const SECTIONS = { data: "Data", tools: "Tools", jobs: "Jobs", schedules: "Schedules" };

function Page({ section, id, query }: { section: string; id?: string; query: URLSearchParams }) {
  const from = query.get("from");
  if (section === "tools")
    return id ? <ToolPage id={id} from={from} job={query.get("job")} /> : <ToolsPage from={from} />;
  if (section === "jobs") return id ? <JobPage id={id} /> : <JobsPage />;
  if (section === "schedules") return <SchedulesPage id={id} query={query} />;
  return id ? <DatasetPage id={id} /> : <DataPage />;
}

function App() {
  const [hash, setHash] = useState(location.hash);
  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    addEventListener("hashchange", () => {
      setHash(location.hash);
      main.current?.focus({ preventScroll: true });
      scrollTo(0, 0);
    });
    // A file that is dropped beside the drop zone would take the page's place.
    for (const type of ["dragover", "drop"] as const)
      addEventListener(type, (event) => {
        if (event.defaultPrevented || !event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        event.dataTransfer.dropEffect = "none";
      });
  }, []);
  const access = useLoaded(findTenant, []);
  const { tenant, wantsKey } = useSession();
  const [path, query] = hash.slice(2).split("?");
  const [section, id] = (path || "data").split("/");
  return (
    <>
      <header>
        <a class="brand" href="#/data">
          <img src="files/icon.svg" alt="" width="26" height="26" />
          Geosill
        </a>
        <nav>
          {Object.entries(SECTIONS).map(([name, title]) => (
            <a key={name} href={`#/${name}`} aria-current={name === section ? "page" : undefined}>
              {title}
            </a>
          ))}
          <a href="../docs">API</a>
        </nav>
        {tenant?.needs_key && (
          <div class="account">
            <span title={`You see the data and jobs of the tenant ${tenant.name}`}>
              <span class="muted">Tenant</span> <strong>{tenant.name}</strong>
            </span>
            <button type="button" onClick={signOut}>
              Sign out
            </button>
          </div>
        )}
      </header>
      <main ref={main} tabIndex={-1}>
        {wantsKey && !tenant ? (
          <div class="card narrow">
            <KeyForm />
          </div>
        ) : (
          <Loaded from={access}>
            {() => <Page key={hash} section={section} id={id} query={new URLSearchParams(query)} />}
          </Loaded>
        )}
      </main>
      <Notices />
      {wantsKey && tenant && <KeyDialog />}
    </>
  );
}

render(<App />, document.body);
