-- Up Migration

-- Signs result URLs and callbacks. Two random UUIDs hold 244 random bits.
CREATE TABLE geosill.installation (secret text NOT NULL);
INSERT INTO geosill.installation VALUES (gen_random_uuid()::text || gen_random_uuid()::text);

CREATE TABLE geosill.workers (id uuid PRIMARY KEY, seen timestamptz NOT NULL);

CREATE TABLE geosill.schedules (
  id uuid PRIMARY KEY,
  position bigint GENERATED ALWAYS AS IDENTITY,
  tenant text NOT NULL,
  name text,
  cron text NOT NULL,
  time_zone text NOT NULL,
  -- What was asked for, and the jobs that each run creates.
  definition json NOT NULL,
  plan json NOT NULL,
  is_paused boolean NOT NULL DEFAULT false,
  created timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE geosill.schedule_inputs (
  schedule_id uuid REFERENCES geosill.schedules ON DELETE CASCADE,
  dataset_id uuid REFERENCES geosill.datasets ON DELETE CASCADE,
  PRIMARY KEY (schedule_id, dataset_id)
);

CREATE INDEX schedule_inputs_by_dataset ON geosill.schedule_inputs (dataset_id);

ALTER TABLE geosill.jobs
  -- Attempts that ended without a word. Those that were handed back do not count.
  ADD strikes integer NOT NULL DEFAULT 0,
  ADD is_quick boolean NOT NULL DEFAULT false,
  ADD idempotency_key text,
  ADD fingerprint text,
  ADD schedule_id uuid REFERENCES geosill.schedules ON DELETE SET NULL,
  -- A workflow is its steps. Each waits until the jobs that it builds on have ended.
  ADD workflow_id uuid,
  ADD step text,
  ADD waits_for uuid[] NOT NULL DEFAULT '{}';

CREATE UNIQUE INDEX jobs_by_key ON geosill.jobs (tenant, idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX jobs_by_schedule ON geosill.jobs (schedule_id, position) WHERE schedule_id IS NOT NULL;
CREATE INDEX jobs_by_workflow ON geosill.jobs (workflow_id) WHERE workflow_id IS NOT NULL;
CREATE INDEX jobs_by_end ON geosill.jobs (finished);

-- Written with the job, and due once the job has this status.
CREATE TABLE geosill.callbacks (
  job_id uuid REFERENCES geosill.jobs ON DELETE CASCADE,
  status text,
  url text NOT NULL,
  base_url text NOT NULL,
  tries integer NOT NULL DEFAULT 0,
  due timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (job_id, status)
);

-- Parts of a job that any worker may compute. `work` is the digest of what they share, so a later attempt finds them.
CREATE TABLE geosill.pieces (
  job_id uuid REFERENCES geosill.jobs,
  work text,
  number integer,
  is_done boolean NOT NULL DEFAULT false,
  held_until timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (job_id, work, number)
);

-- Running totals for the metrics, which outlive the jobs. `bucket` is the least power of 4 that the seconds stayed within.
CREATE TABLE geosill.job_totals (
  process_id text,
  status text,
  bucket float8,
  jobs bigint NOT NULL,
  seconds float8 NOT NULL,
  PRIMARY KEY (process_id, status, bucket)
);

CREATE FUNCTION geosill.count_ended_job() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  taken float8 := extract(epoch FROM NEW.finished - coalesce(NEW.started, NEW.finished));
BEGIN
  INSERT INTO geosill.job_totals AS totals
  VALUES (NEW.process_id, NEW.status, power(4, ceil(ln(greatest(taken, 0.2)) / ln(4))), 1, taken)
  ON CONFLICT (process_id, status, bucket) DO UPDATE SET jobs = totals.jobs + 1, seconds = totals.seconds + taken;
  RETURN NULL;
END $$;

CREATE TRIGGER count_ended_job AFTER UPDATE OF status ON geosill.jobs FOR EACH ROW
  WHEN (OLD.status IN ('accepted', 'running') AND NEW.status NOT IN ('accepted', 'running'))
  EXECUTE FUNCTION geosill.count_ended_job();
