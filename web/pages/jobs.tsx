import { useEffect, useState } from "preact/hooks";
import { JobTable, Loaded, Search } from "../parts.js";
import { service, useLoaded } from "../service.js";

/** How often the list of jobs is loaded again. It trades freshness against requests from each open page. */
const REFRESH_MS = 3000;

export function JobsPage() {
  const [q, setQ] = useState("");
  const jobs = useLoaded(() => service.jobs(100, { q }), [q]);
  useEffect(() => {
    const timer = setInterval(jobs.reload, REFRESH_MS);
    return () => clearInterval(timer);
  }, []);
  return (
    <>
      <div class="toolbar">
        <h1 class="grow">Jobs</h1>
        <Search label="Search the jobs" onSearch={setQ} />
      </div>
      <section class="card">
        <Loaded from={jobs}>{(list) => <JobTable jobs={list} />}</Loaded>
      </section>
    </>
  );
}
