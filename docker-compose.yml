# POSTGRES_PASSWORD=... PGHOTSPOT_TOKEN=... docker compose up --detach --scale worker=4
# docs/install.md has the rest.

x-pghotspot: &pghotspot
  build: .
  init: true
  environment:
    PGHOTSPOT_URL: postgresql://pghotspot@database/pghotspot
    PGPASSWORD: &password ${POSTGRES_PASSWORD:?Choose a password, and put it in .env as POSTGRES_PASSWORD}

services:
  database:
    image: pgrouting/pgrouting:17-3.5-3.7.3
    restart: unless-stopped
    command: postgres -c shared_buffers=512MB -c work_mem=64MB -c maintenance_work_mem=512MB -c max_wal_size=4GB
    shm_size: 1gb
    environment:
      POSTGRES_USER: pghotspot
      POSTGRES_DB: pghotspot
      POSTGRES_PASSWORD: *password
    ports:
      - 127.0.0.1:${PGHOTSPOT_PORT:-5432}:5432
    volumes:
      - data:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the image's first start answers on its socket before it is ready.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=pghotspot]
      interval: 5s
      retries: 30

  migrate:
    <<: *pghotspot
    command: [db, upgrade]
    depends_on:
      database:
        condition: service_healthy

  worker:
    <<: *pghotspot
    command: [worker]
    restart: unless-stopped
    stop_grace_period: 1m
    env_file:
      - path: tokens.env
        required: false
    volumes:
      - ${PGHOTSPOT_FEEDS:-./feeds}:/feeds:ro
    depends_on:
      migrate:
        condition: service_completed_successfully
    healthcheck:
      test: [CMD, pghotspot, status, --check-worker]
      interval: 30s
      timeout: 20s
      start_period: 30s

  web:
    <<: *pghotspot
    command: [serve, --host, 0.0.0.0]
    restart: unless-stopped
    environment:
      PGHOTSPOT_URL: postgresql://pghotspot@database/pghotspot
      PGPASSWORD: *password
      PGHOTSPOT_TOKEN: ${PGHOTSPOT_TOKEN:?Choose a token for the web map, and put it in .env as PGHOTSPOT_TOKEN}
      PGHOTSPOT_ADMIN_TOKEN: ${PGHOTSPOT_ADMIN_TOKEN:-}
    ports:
      - 127.0.0.1:${PGHOTSPOT_WEB_PORT:-8000}:8000
    depends_on:
      migrate:
        condition: service_completed_successfully
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health')"]
      interval: 30s
      start_period: 30s

volumes:
  data:
