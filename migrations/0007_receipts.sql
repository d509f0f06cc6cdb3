-- Up Migration

-- What a job noted just before each of its deliveries took effect, by target. A later attempt reads it, so as not to deliver twice.
ALTER TABLE geosill.jobs ADD COLUMN receipts jsonb;
