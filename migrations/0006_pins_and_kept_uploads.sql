-- Up Migration

-- With wal_level=minimal, a crash could put a sequence back behind the numbers that it had given out.
SELECT setval(pg_get_serial_sequence('geosill.layers', 'id'), max(id)) FROM geosill.layers HAVING count(*) > 0;

-- The stored format that the data is in. Work that SQL cannot do (src/jobs/upgrade.ts) raises it.
ALTER TABLE geosill.installation ADD format integer NOT NULL DEFAULT 3;
UPDATE geosill.installation SET format = 2
  WHERE EXISTS (SELECT FROM geosill.datasets) OR EXISTS (SELECT FROM geosill.jobs) OR EXISTS (SELECT FROM geosill.schedules)
    OR EXISTS (SELECT FROM geosill.layers);

DROP INDEX geosill.layers_unsettled;
ALTER TABLE geosill.layers DROP old_table;
CREATE INDEX layers_unsettled ON geosill.layers (held_until)
  WHERE dataset_id IS NULL OR wanted IS NOT NULL AND stored_rows < row_count;

-- Queries read the stored objects, so the rows need no key for their place. Its index goes with it.
ALTER TABLE geosill_layers.rows DROP cell;

ALTER TABLE geosill.jobs
  DROP version,
  -- A pinned job is kept from retention.
  ADD is_pinned boolean NOT NULL DEFAULT false;

ALTER TABLE geosill.datasets
  -- The folder of the dataset's objects, if it is not named after the dataset. New contents come in a new folder.
  ADD folder uuid,
  -- The files that were uploaded and the parameters that they were read with, so that they can be read again.
  ADD upload json,
  ADD upload_bytes bigint NOT NULL DEFAULT 0;

-- When a dataset gets new contents, the old ones move to a hidden row, which pending jobs go on reading.
ALTER TABLE geosill.job_inputs ADD replaced_id uuid REFERENCES geosill.datasets ON DELETE SET NULL;
CREATE INDEX job_inputs_by_replaced ON geosill.job_inputs (replaced_id) WHERE replaced_id IS NOT NULL;

-- Datasets converted to other formats or systems. Their objects lie in the dataset's folder, and go with it.
CREATE TABLE geosill.conversions (
  key text PRIMARY KEY,
  dataset_id uuid NOT NULL REFERENCES geosill.datasets ON DELETE CASCADE,
  revision integer NOT NULL,
  variant text NOT NULL,
  is_projected boolean NOT NULL,
  -- Whether the dataset has been changed since.
  is_stale boolean NOT NULL,
  bytes bigint NOT NULL,
  used timestamptz NOT NULL DEFAULT now()
);

CREATE INDEX conversions_by_dataset ON geosill.conversions (dataset_id);
CREATE INDEX conversions_to_sweep ON geosill.conversions (used) WHERE is_projected OR is_stale;

-- What a job fetched from another server, kept until it ends so that every attempt reads the same. `link` is a digest of the URL.
CREATE TABLE geosill.fetched_links (
  job_id uuid,
  link text,
  -- Both are null until an attempt has stored its object.
  object text,
  notes json,
  PRIMARY KEY (job_id, link)
);
