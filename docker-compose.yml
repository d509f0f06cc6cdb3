# The full set-up. It needs API_KEYS and three passwords, from the shell or from .env; see docs/operations.md.

x-geosill: &geosill
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 40s
  environment:
    API_KEYS: "${API_KEYS:?Set API_KEYS to tenant:key}"
    DATABASE_URL: ${DATABASE_URL:-postgresql://geosill:${POSTGRES_PASSWORD:-}@postgis/geosill}
    REDIS_URL: ${REDIS_URL:-redis://:${REDIS_PASSWORD:-}@redis}
    S3_BUCKET: ${S3_BUCKET:-geosill}
    # Set this to nothing for AWS itself.
    S3_ENDPOINT: ${S3_ENDPOINT-http://s3:7070}
    AWS_ACCESS_KEY_ID: ${S3_ACCESS_KEY:-geosill}
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET:-}
    # These come from the shell or from .env, and otherwise keep their defaults.
    PUBLIC_URL: ${PUBLIC_URL:-}
    DATABASE_TIMEOUT_SECONDS: ${DATABASE_TIMEOUT_SECONDS:-}
    ALLOWED_HOSTS: ${ALLOWED_HOSTS:-}
    # A path within the containers, so mount the file into them.
    CONNECTIONS: ${CONNECTIONS:-}
    CORS_ORIGINS: ${CORS_ORIGINS:-}
    BASE_MAP_URL: ${BASE_MAP_URL:-}
    BASE_MAP_CREDIT: ${BASE_MAP_CREDIT:-}
    RATE_LIMIT_PER_MINUTE: ${RATE_LIMIT_PER_MINUTE:-}
    MAX_QUEUED_JOBS: ${MAX_QUEUED_JOBS:-}
    MAX_TENANT_BYTES: ${MAX_TENANT_BYTES:-}
    JOB_TIMEOUT_SECONDS: ${JOB_TIMEOUT_SECONDS:-}
    LINK_TIMEOUT_SECONDS: ${LINK_TIMEOUT_SECONDS:-}
    DRAIN_SECONDS: ${DRAIN_SECONDS:-}
    SWEEP_SECONDS: ${SWEEP_SECONDS:-}
    MAX_WORKER_MEMORY_MB: ${MAX_WORKER_MEMORY_MB:-}
    JOB_RETENTION_DAYS: ${JOB_RETENTION_DAYS:-}
    DATASET_RETENTION_DAYS: ${DATASET_RETENTION_DAYS:-}
    LOG_LEVEL: ${LOG_LEVEL:-}
    COMPUTE_THREADS: ${COMPUTE_THREADS:-}
    CONCURRENT_JOBS: ${CONCURRENT_JOBS:-}
    MAX_UPLOAD_BYTES: ${MAX_UPLOAD_BYTES:-}
    MAX_UNPACKED_BYTES: ${MAX_UNPACKED_BYTES:-}
    MAX_FEATURES: ${MAX_FEATURES:-}
    MAX_FIELDS: ${MAX_FIELDS:-}
    MAX_VERTICES: ${MAX_VERTICES:-}
    MAX_RASTER_CELLS: ${MAX_RASTER_CELLS:-}
    AWS_REGION: ${AWS_REGION:-}
  depends_on:
    postgis: { condition: service_healthy }
    redis: { condition: service_healthy }
    s3: { condition: service_started }

services:
  api:
    <<: *geosill
    command: [api]
    ports: ["127.0.0.1:${PORT:-8080}:8080"]
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8080/ready').then((answer) => process.exit(answer.ok ? 0 : 1))"]
      interval: 10s
      start_period: 60s

  worker:
    <<: *geosill
    command: [worker]

  postgis:
    # The postgis/postgis images are for amd64 alone. PostgreSQL's own are for arm64 too, and so is its PostGIS package.
    build:
      dockerfile_inline: |
        FROM postgres:15-bookworm
        RUN apt-get update && apt-get install -y --no-install-recommends postgresql-15-postgis-3 && rm -rf /var/lib/apt/lists/*
    restart: unless-stopped
    environment:
      POSTGRES_USER: geosill
      POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD, as from openssl rand -hex 24}"
    volumes: [postgis:/var/lib/postgresql/data]
    healthcheck:
      # Over TCP, which the image opens only once its first-start scripts are done.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, geosill]
      interval: 2s
      retries: 60

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:-}"]
    environment:
      REDISCLI_AUTH: "${REDIS_PASSWORD:?Set REDIS_PASSWORD, as from openssl rand -hex 24}"
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep PONG]
      interval: 2s
      retries: 30

  # An S3 gateway over a folder, in which each subfolder is a bucket.
  s3:
    image: versity/versitygw:v1.8.0
    restart: unless-stopped
    entrypoint: [sh, -c, 'mkdir -p /objects/geosill && PATH="$$PATH:/app" exec versitygw --port :7070 posix /objects']
    environment:
      ROOT_ACCESS_KEY: ${S3_ACCESS_KEY:-geosill}
      ROOT_SECRET_KEY: "${S3_SECRET:?Set S3_SECRET, as from openssl rand -hex 24}"
    volumes: [objects:/objects]

volumes:
  postgis:
  objects:
