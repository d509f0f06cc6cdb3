-- Up Migration

ALTER TABLE geosill.schedules
  -- The service's URL as the schedule's author knew it, for the links in its callbacks.
  ADD base_url text NOT NULL DEFAULT '',
  -- Counts the changes, so that no run starts from what the schedule said before one.
  ADD revision integer NOT NULL DEFAULT 0;

-- PostgreSQL cannot read JSON that holds a NUL or half a surrogate pair, so those become spaces.
UPDATE geosill.schedules SET base_url = coalesce((
  SELECT max(job -> 'callbacks' -> 0 ->> 'baseUrl')
  FROM json_array_elements(regexp_replace(plan::text, '\\u(0000|d[89a-f][0-9a-f]{2})', '\\u0020', 'g')::json) AS job), '');

-- Each run is planned from the definition when it is due.
ALTER TABLE geosill.schedules DROP plan;

ALTER TABLE geosill.jobs
  -- A run goes on naming its schedule after that is deleted.
  DROP CONSTRAINT jobs_schedule_id_fkey,
  -- The time that a schedule's run stands for. Formats 1 and 2 did not keep it.
  ADD run_due timestamptz,
  ADD workflow_label text;

CREATE INDEX jobs_latest ON geosill.jobs (schedule_id, coalesce(run_due, created), position)
  WHERE schedule_id IS NOT NULL AND status = 'successful';

-- A workflow's callback is stored with its first step, and is due once the whole workflow has its status.
ALTER TABLE geosill.callbacks
  ADD is_of_workflow boolean NOT NULL DEFAULT false,
  DROP CONSTRAINT callbacks_pkey,
  ADD PRIMARY KEY (job_id, status, is_of_workflow);

-- When an upload was last given a new file. Retention counts from then.
ALTER TABLE geosill.datasets ADD refreshed timestamptz;
