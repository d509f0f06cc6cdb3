# The full set-up. Start it with:  API_KEYS=me:a-long-secret docker compose up --build

x-geosill: &geosill
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 40s
  environment:
    API_KEYS: "${API_KEYS:?Set API_KEYS to tenant:key}"
    PUBLIC_URL: ${PUBLIC_URL:-}
    DATABASE_URL: postgresql://geosill:${POSTGRES_PASSWORD:-geosill}@postgis/geosill
    REDIS_URL: redis://redis
    S3_BUCKET: geosill
    S3_ENDPOINT: http://s3:7070
    AWS_ACCESS_KEY_ID: geosill
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET:-geosill-objects}
  depends_on:
    postgis: { condition: service_healthy }
    redis: { condition: service_healthy }
    s3: { condition: service_started }

services:
  api:
    <<: *geosill
    command: [api]
    ports: ["127.0.0.1:8080:8080"]
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8080/ready').then((answer) => process.exit(answer.ok ? 0 : 1))"]
      interval: 10s
      start_period: 60s

  worker:
    <<: *geosill
    command: [worker]

  postgis:
    image: postgis/postgis:15-3.3
    restart: unless-stopped
    environment:
      POSTGRES_USER: geosill
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-geosill}
    volumes: [postgis:/var/lib/postgresql/data]
    healthcheck:
      # Over TCP, which the image opens only once its first-start scripts are done.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, geosill]
      interval: 2s
      retries: 60

  redis:
    image: redis:7
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

  # An S3 gateway over a folder, in which each subfolder is a bucket.
  s3:
    image: versity/versitygw:v1.8.0
    restart: unless-stopped
    entrypoint: [sh, -c, 'mkdir -p /objects/geosill && PATH="$$PATH:/app" exec versitygw --port :7070 posix /objects']
    environment:
      ROOT_ACCESS_KEY: geosill
      ROOT_SECRET_KEY: ${S3_SECRET:-geosill-objects}
    volumes: [objects:/objects]

volumes:
  postgis:
  objects:
