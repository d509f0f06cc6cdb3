-- Up Migration

CREATE EXTENSION IF NOT EXISTS postgis WITH SCHEMA public;
CREATE SCHEMA IF NOT EXISTS geosill;

-- One table for each layer, named after its dataset: (fid, geom, properties). Its indexes are built once it is loaded,
-- and deleting it leaves nothing to vacuum.
CREATE SCHEMA geosill_layers;

CREATE TABLE geosill.jobs (
  id uuid PRIMARY KEY,
  position bigint GENERATED ALWAYS AS IDENTITY,
  tenant text NOT NULL,
  process_id text NOT NULL,
  -- json, not jsonb: it keeps the order of keys and any text that a user can send.
  request json NOT NULL,
  delivery json NOT NULL,
  status text NOT NULL DEFAULT 'accepted'
    CHECK (status IN ('accepted', 'running', 'successful', 'failed', 'dismissed')),
  progress smallint NOT NULL DEFAULT 0,
  message text,
  -- Only the worker that holds the current attempt may write to the job.
  attempt integer NOT NULL DEFAULT 0,
  -- No worker may take the job before this: a running job's lease, or the pause before a retry.
  held_until timestamptz NOT NULL DEFAULT now(),
  output_values json,
  failure json,
  created timestamptz NOT NULL DEFAULT date_trunc('milliseconds', now()),
  started timestamptz,
  finished timestamptz,
  updated timestamptz NOT NULL DEFAULT now()
);

CREATE INDEX jobs_by_tenant ON geosill.jobs (tenant, position);
CREATE INDEX jobs_pending ON geosill.jobs (position) WHERE status IN ('accepted', 'running');

-- Uploads and job outputs alike. The row exists before its objects and outlives them, so none is ever orphaned.
CREATE TABLE geosill.datasets (
  id uuid PRIMARY KEY,
  position bigint GENERATED ALWAYS AS IDENTITY,
  tenant text NOT NULL,
  state text NOT NULL DEFAULT 'staging' CHECK (state IN ('staging', 'ready', 'deleted')),
  kind text NOT NULL,
  name text NOT NULL,
  description json NOT NULL,
  -- For a raster: how to read its GeoTIFF.
  layout json,
  messages json NOT NULL,
  bytes bigint NOT NULL,
  job_id uuid REFERENCES geosill.jobs,
  job_attempt integer,
  output_id text,
  created timestamptz NOT NULL DEFAULT now()
);

CREATE INDEX datasets_by_tenant ON geosill.datasets (tenant, position);
CREATE INDEX datasets_by_job ON geosill.datasets (job_id) WHERE job_id IS NOT NULL;
CREATE INDEX datasets_unsettled ON geosill.datasets (position) WHERE state <> 'ready';

-- A deleted dataset is kept until the jobs that read it have ended.
CREATE TABLE geosill.job_inputs (
  job_id uuid REFERENCES geosill.jobs ON DELETE CASCADE,
  dataset_id uuid REFERENCES geosill.datasets ON DELETE CASCADE,
  PRIMARY KEY (job_id, dataset_id)
);

CREATE INDEX job_inputs_by_dataset ON geosill.job_inputs (dataset_id);
