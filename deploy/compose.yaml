# A fleet on one host, for nginx.conf to stand in front of. Put LAMPLIGHTER_HOSTS and DATABASE_PASSWORD
# (letters and digits) in deploy/.env, then: docker compose -f deploy/compose.yaml up -d
name: lamplighter

x-lamplighter: &lamplighter
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  stop_grace_period: 30s
  volumes:
    - data:/data
  environment:
    DATABASE_URL: postgresql://lamplighter:${DATABASE_PASSWORD:?}@database/lamplighter
    REDIS_URL: redis://redis:6379/0
    LAMPLIGHTER_HOSTS: ${LAMPLIGHTER_HOSTS:?}
    LAMPLIGHTER_HTTPS: "yes"
    # The proxy arrives from an address of Docker's choosing. Only this host can reach the port.
    LAMPLIGHTER_PROXY: "*"
    LAMPLIGHTER_METRICS_TOKEN: ${LAMPLIGHTER_METRICS_TOKEN:-}
  depends_on:
    database:
      condition: service_healthy
    redis:
      condition: service_started

services:
  web:
    <<: *lamplighter
    command: [serve, --web-only, --host, 0.0.0.0]
    ports:
      - 127.0.0.1:8000:8000

  worker:
    <<: *lamplighter
    command: [worker, --name, main]
    # For a serial bus on this host:
    # devices: [/dev/ttyUSB0]
    healthcheck:
      disable: true

  beat:
    <<: *lamplighter
    command: [beat]
    healthcheck:
      disable: true

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: lamplighter
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, lamplighter]
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped
    # Nothing in it needs to be kept.
    command: [redis-server, --save, ""]

volumes:
  data:
  database:
