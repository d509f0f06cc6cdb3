import { useState } from "preact/hooks";
import { type Job, type JobSearch, withQuery } from "../../src/client/index.js";
import { PagedList } from "../pager.js";
import { JobTable, Search } from "../parts.js";

/** How often the list of jobs is loaded again. It trades freshness against requests from each open page. */
const REFRESH_MS = 3000;

export const JobList = ({ search, empty }: { search: JobSearch; empty: string }) => (
  <PagedList
    path={withQuery("/jobs", search)}
    of="jobs"
    noun="job"
    empty={<p class="muted">{empty}</p>}
    refreshMs={REFRESH_MS}
  >
    {(jobs: Job[]) => <JobTable jobs={jobs} />}
  </PagedList>
);

export function JobsPage() {
  const [q, setQ] = useState("");
  return (
    <>
      <div class="toolbar">
        <h1 class="grow">Jobs</h1>
        <Search label="Search the jobs" onSearch={(text) => setQ(text.trim())} />
      </div>
      <section class="card">
        <JobList search={{ q: q || undefined }} empty={q ? "No job matches." : "No jobs."} />
      </section>
    </>
  );
}
