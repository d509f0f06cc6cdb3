import "ol/ol.css";
import "./style.css";
import { render } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Notices } from "./notices.js";
import { DataPage, DatasetPage } from "./pages/data.js";
import { JobPage } from "./pages/job.js";
import { JobsPage } from "./pages/jobs.js";
import { SchedulesPage } from "./pages/schedules.js";
import { ToolPage } from "./pages/tool.js";
import { ToolsPage } from "./pages/tools.js";
import { Failure, Loaded } from "./parts.js";
import { needsKey, rememberKey, service, useLoaded } from "./service.js";

const SECTIONS = { data: "Data", tools: "Tools", jobs: "Jobs", schedules: "Schedules" };

function KeyForm({ onKey }: { onKey(): void }) {
  function submit(event: SubmitEvent): void {
    event.preventDefault();
    rememberKey(String(new FormData(event.currentTarget as HTMLFormElement).get("key")).trim());
    onKey();
  }
  return (
    <form class="card narrow" onSubmit={submit}>
      <h1>This service needs a key</h1>
      <div class="field">
        <label for="key">API key</label>
        <input id="key" name="key" type="password" required pattern="\s*[!-~]+\s*" autocomplete="off" />
        <small>It is kept until you close this tab.</small>
      </div>
      <Failure error={service.key && "That key was not accepted."} />
      <button type="submit" class="primary">
        Continue
      </button>
    </form>
  );
}

function Page({ section, id, query }: { section: string; id?: string; query: URLSearchParams }) {
  const from = query.get("from");
  if (section === "tools")
    return id ? <ToolPage id={id} from={from} job={query.get("job")} /> : <ToolsPage from={from} />;
  if (section === "jobs") return id ? <JobPage id={id} /> : <JobsPage />;
  if (section === "schedules") return <SchedulesPage />;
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
  }, []);
  const access = useLoaded(() => service.jobs(1), []);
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
      </header>
      <main ref={main} tabIndex={-1}>
        {needsKey(access.error) ? (
          <KeyForm onKey={access.reload} />
        ) : (
          <Loaded from={access}>
            {() => <Page key={hash} section={section} id={id} query={new URLSearchParams(query)} />}
          </Loaded>
        )}
      </main>
      <Notices />
    </>
  );
}

render(<App />, document.body);
