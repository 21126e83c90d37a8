# Two replicas behind nginx, on http://127.0.0.1:8000: `docker compose up --build`.
name: sabl

x-locked-down: &locked-down
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 130s

services:
  sabl:
    <<: *locked-down
    build: .
    volumes: [/tmp]  # On disk. Uploads and tables in a tmpfs would count as memory.
    environment:
      SABL_API_KEYS: ${SABL_API_KEYS:-}
      SABL_CORS_ORIGINS: ${SABL_CORS_ORIGINS:-}
    deploy:
      replicas: 2
      resources:
        limits: {cpus: "2", memory: 4g}

  proxy:
    <<: *locked-down
    image: nginxinc/nginx-unprivileged:stable-alpine
    tmpfs: ["/tmp:size=16m"]
    deploy:
      resources:
        limits: {memory: 1g}
    ports: ["${SABL_ADDRESS:-127.0.0.1:8000}:8080"]
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]
    depends_on:
      # nginx looks the replicas up when it starts.
      sabl: {condition: service_healthy, restart: true}
