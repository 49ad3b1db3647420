# Needs three secrets in .env: see docs/operations/deployment.md.

x-afscreen: &afscreen
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 30s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["data:/data"]
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }
  environment:
    AFSCREEN_SECRET_KEY: ${AFSCREEN_SECRET_KEY:?Set it in .env}
    AFSCREEN_DATABASE_URL: postgres://afscreen:${POSTGRES_PASSWORD:?Set it in .env}@postgres/afscreen
    AFSCREEN_BROKER_URL: redis://:${REDIS_PASSWORD:?Set it in .env}@redis/0
    AFSCREEN_SITE_URL: ${AFSCREEN_SITE_URL:-}
    AFSCREEN_PROXIES: ${AFSCREEN_PROXIES:-}
    AFSCREEN_WORKERS: ${AFSCREEN_WORKERS:-2}
    # Redis's visibility timeout is set ten minutes past this, so no long job is delivered again.
    AFSCREEN_JOB_TIME_LIMIT_S: ${AFSCREEN_JOB_TIME_LIMIT_S:-3600}
    # With a bucket, the volume holds only scratch files and need not be shared.
    AFSCREEN_S3_BUCKET: ${AFSCREEN_S3_BUCKET:-}
    AFSCREEN_S3_ENDPOINT_URL: ${AFSCREEN_S3_ENDPOINT_URL:-}
    AFSCREEN_S3_REGION: ${AFSCREEN_S3_REGION:-}
    AFSCREEN_S3_ACCESS_KEY: ${AFSCREEN_S3_ACCESS_KEY:-}
    AFSCREEN_S3_SECRET_KEY: ${AFSCREEN_S3_SECRET_KEY:-}
    # Single sign-on: see docs/operations/single-sign-on.md.
    AFSCREEN_OIDC_ISSUER: ${AFSCREEN_OIDC_ISSUER:-}
    AFSCREEN_OIDC_CLIENT_ID: ${AFSCREEN_OIDC_CLIENT_ID:-}
    AFSCREEN_OIDC_CLIENT_SECRET: ${AFSCREEN_OIDC_CLIENT_SECRET:-}
    AFSCREEN_OIDC_NAME: ${AFSCREEN_OIDC_NAME:-}
    AFSCREEN_OIDC_TRUSTED_DOMAINS: ${AFSCREEN_OIDC_TRUSTED_DOMAINS:-}
    # Metrics and mail are off while these are empty.
    AFSCREEN_METRICS_TOKEN: ${AFSCREEN_METRICS_TOKEN:-}
    AFSCREEN_MAIL_FROM: ${AFSCREEN_MAIL_FROM:-}
    AFSCREEN_SMTP_HOST: ${AFSCREEN_SMTP_HOST:-}
    AFSCREEN_SMTP_PORT: ${AFSCREEN_SMTP_PORT:-}
    AFSCREEN_SMTP_SECURITY: ${AFSCREEN_SMTP_SECURITY:-}
    AFSCREEN_SMTP_USER: ${AFSCREEN_SMTP_USER:-}
    AFSCREEN_SMTP_PASSWORD: ${AFSCREEN_SMTP_PASSWORD:-}
    AFSCREEN_SMTP_CA_FILE: ${AFSCREEN_SMTP_CA_FILE:-}
    AFSCREEN_SMTP_TIMEOUT_S: ${AFSCREEN_SMTP_TIMEOUT_S:-}

x-checked: &checked
  interval: 30s
  timeout: 15s
  start_period: 5m # The first start compiles the analysis.

services:
  web:
    <<: *afscreen
    command: [afscreen, serve, --only, web, --host, 0.0.0.0, --port, "${AFSCREEN_PORT:-8000}"]
    # Plain HTTP, so for a TLS proxy on this machine alone.
    ports: ["127.0.0.1:${AFSCREEN_PORT:-8000}:${AFSCREEN_PORT:-8000}"]
    healthcheck:
      <<: *checked
      test: [CMD, afscreen, health, --only, web]

  worker:
    <<: *afscreen
    command: [afscreen, serve, --only, worker]
    healthcheck:
      <<: *checked
      test: [CMD, afscreen, health, --only, worker]

  scheduler:
    <<: *afscreen
    command: [afscreen, serve, --only, scheduler]
    healthcheck:
      <<: *checked
      test: [CMD, afscreen, health, --only, scheduler]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: afscreen
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    # Its default log quotes the statement and the row behind an error, which may be a patient's.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since the first start runs a temporary server on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, afscreen]
      interval: 5s
      start_period: 1m

  redis:
    image: redis:7
    restart: unless-stopped
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set it in .env}
    command:
      - redis-server
      - --maxmemory-policy
      - noeviction
      - --appendonly
      - "yes"
      - --requirepass
      - ${REDIS_PASSWORD:?Set it in .env}
    volumes: ["broker:/data"]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s

volumes:
  data:
  database:
  broker:
