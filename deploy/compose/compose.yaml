# A coordinator and its workers on one machine. Run `../make-secrets secrets` here first.

x-server: &server
  image: ${IMAGE:-fencewright}
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Time to write checkpoints, or to hand shards over.
  stop_grace_period: 2m

x-access: &access
  FENCEWRIGHT_CLUSTER: https://coordinator:7400
  FENCEWRIGHT_TLS_CA: /run/secrets/cert.pem
  FENCEWRIGHT_TLS_CERT: /run/secrets/cert.pem
  FENCEWRIGHT_TLS_KEY: /run/secrets/key.pem

services:
  coordinator:
    <<: *server
    command: [coordinator, --listen, "0.0.0.0:7400"]
    environment:
      <<: *access
      FENCEWRIGHT_TOKEN_FILE: /run/secrets/token
      FENCEWRIGHT_ACCESS_LIST: /run/secrets/access-list
    secrets: [token, access-list, cert.pem, key.pem]
    networks: [clients, cluster]
    ports: ["${PUBLISH:-127.0.0.1:7400}:7400"]
    volumes: ["state:/state"]
    healthcheck:
      test: [CMD, fencewright, status]
      interval: 10s

  worker:
    <<: *server
    command: [worker]
    environment:
      <<: *access
      FENCEWRIGHT_TOKEN_FILE: /run/secrets/worker-token
      FENCEWRIGHT_THREADS: ${WORKER_THREADS:-2}
    secrets: [worker-token, cert.pem, key.pem]
    # The searches keep to three quarters of this.
    mem_limit: ${WORKER_MEMORY:-4g}
    networks: [cluster]
    # Also makes the workers stop first, so that the last one leaves a checkpoint.
    depends_on: [coordinator]

networks:
  clients:
  cluster:
    internal: true

volumes:
  state:

secrets:
  token:
    file: ${SECRETS:-./secrets}/token
  access-list:
    file: ${SECRETS:-./secrets}/access-list
  worker-token:
    file: ${SECRETS:-./secrets}/worker-token
  cert.pem:
    file: ${SECRETS:-./secrets}/cert.pem
  key.pem:
    file: ${SECRETS:-./secrets}/key.pem
