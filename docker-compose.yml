# Set POSTGRES_PASSWORD in the environment or in .env, then: docker compose up --build
x-gridclear: &gridclear
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 60s
  depends_on:
    postgres:
      condition: service_healthy
  environment:
    DATABASE_URL: postgresql://gridclear@postgres:5432/gridclear
    # Apart from the URL, so that it needs no escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a secret of your own}
    # Left empty, the first start makes a key and prints it: docker compose logs api
    GRIDCLEAR_OPERATOR_KEY: ${GRIDCLEAR_OPERATOR_KEY:-}
    GRIDCLEAR_METRICS_KEY: ${GRIDCLEAR_METRICS_KEY:-}
    GRIDCLEAR_TRUSTED_PROXIES: ${GRIDCLEAR_TRUSTED_PROXIES:-}
    GRIDCLEAR_CORS_ORIGINS: ${GRIDCLEAR_CORS_ORIGINS:-}
    GRIDCLEAR_PUBLIC_URL: ${GRIDCLEAR_PUBLIC_URL:-}
    GRIDCLEAR_OIDC_ISSUER: ${GRIDCLEAR_OIDC_ISSUER:-}
    GRIDCLEAR_OIDC_CLIENT_ID: ${GRIDCLEAR_OIDC_CLIENT_ID:-}
    GRIDCLEAR_OIDC_CLIENT_SECRET: ${GRIDCLEAR_OIDC_CLIENT_SECRET:-}

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    command: ["postgres", "-c", "max_connections=500", "-c", "shared_buffers=256MB"]
    shm_size: 256mb
    environment:
      POSTGRES_USER: gridclear
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a secret of your own}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP: while it initialises, the image runs a server that listens only on its socket.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "gridclear"]
      interval: 2s
      retries: 30

  api:
    <<: *gridclear
    ports:
      # To scale it, give a range: API_PORTS=8000-8002 docker compose up --scale api=3
      - "127.0.0.1:${API_PORTS:-8000}:8000"

  worker:
    <<: *gridclear
    command: ["gridclear", "worker"]
    healthcheck:
      disable: true

volumes:
  postgres:
