# Servers to use in place of the embedded ones. Each has a profile of its own name:
#   docker compose -f localstack/docker-compose.yml --profile minio --profile postgres up -d --wait
# docs/own-servers.md gives the settings that point dropoff at them.
name: dropoff

services:
  localstack:
    profiles: [localstack]
    # The last release that starts without a token.
    image: localstack/localstack:4.14.0
    ports: ["127.0.0.1:4566:4566"]
    environment:
      SERVICES: s3,sqs
      DISABLE_EVENTS: "1"

  minio:
    profiles: [minio]
    # A fork: MinIO no longer publishes images.
    image: pgsty/minio:RELEASE.2026-08-04T00-00-00Z
    command: server /data
    ports: ["127.0.0.1:9000:9000"]
    environment:
      MINIO_ROOT_USER: dropoff
      MINIO_ROOT_PASSWORD: ${DROPOFF_COMPOSE_PASSWORD:?choose one of 8 characters or more}
      MINIO_BROWSER: "off"
      MINIO_UPDATE: "off"
    volumes: ["minio:/data"]

  postgres:
    profiles: [postgres]
    image: postgres:17.10
    ports: ["127.0.0.1:5432:5432"]
    environment:
      POSTGRES_USER: dropoff
      POSTGRES_PASSWORD: ${DROPOFF_COMPOSE_PASSWORD:?choose one of 8 characters or more}
    # Parallel queries over a month outgrow Docker's 64 MB.
    shm_size: 1gb
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username dropoff
      interval: 2s
      retries: 30

  kafka:
    profiles: [kafka]
    # Its defaults are one KRaft node that advertises localhost:9092.
    image: apache/kafka:3.9.1
    ports: ["127.0.0.1:9092:9092"]

volumes:
  minio:
  postgres:
