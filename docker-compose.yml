# docker compose up --build --scale worker=3
# Compose must be 2.24 or later, for an env_file that is not required.
# Settings go in .env. To serve other machines, set MARKSURV_API_KEYS and MARKSURV_BIND=0.0.0.0 there.
x-marksurv: &marksurv
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  env_file:
    - path: .env
      required: false
  depends_on:
    redis:
      condition: service_healthy

services:
  redis:
    image: redis:7-bookworm
    command: [redis-server, /etc/marksurv/redis.conf, --maxmemory, "${MARKSURV_STORE_MEMORY_BYTES:-2gb}"]
    restart: unless-stopped
    volumes: [store:/data, ./deploy/redis.conf:/etc/marksurv/redis.conf:ro]
    networks: [store]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 2s
      start_period: 2m

  api:
    <<: *marksurv
    command: [marksurv, api, --host, 0.0.0.0, --port, "8000"]
    environment:
      MARKSURV_REDIS_URL: redis://redis:6379/0
      MARKSURV_API_KEYS: ${MARKSURV_API_KEYS:-}
      # The API refuses to start without a key unless the port is published on loopback alone.
      MARKSURV_PUBLISHED_ON: ${MARKSURV_BIND:-127.0.0.1}
    ports: ["${MARKSURV_BIND:-127.0.0.1}:${MARKSURV_PORT:-8000}:8000"]
    networks: [default, store]

  worker:
    <<: *marksurv
    command: [marksurv, worker, --concurrency, "2"]
    environment:
      MARKSURV_REDIS_URL: redis://redis:6379/0
      MARKSURV_HEARTBEAT_FILE: /tmp/heartbeat
    networks: [store]
    healthcheck:
      test: [CMD-SHELL, "find /tmp/heartbeat -mmin -1 | grep -q ."]

networks:
  store:
    internal: true

volumes:
  store:
