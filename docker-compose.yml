# A head and WORKERS workers on a private network. Paths are relative to the data folder.
#
#   docker compose run --rm head cgm components peaks.bed -o clusters.bed
#   docker compose run --rm head scaling results --rows 1000000
#   docker compose down --volumes

x-host: &host
  build:
    context: .
    args:
      CGM_UID: ${CGM_UID:-1000}
      CGM_WHEEL: ${CGM_WHEEL:-}
  init: true
  shm_size: 1gb
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  networks: [cluster]
  volumes:
    - keys:/keys
    - type: bind
      source: ${CGM_DATA:-./examples}
      target: /data

services:
  head:
    <<: *host
    depends_on: [worker]
    environment:
      WORKERS: ${WORKERS:-2}
      RANKS_PER_HOST: ${RANKS_PER_HOST:-1}

  worker:
    <<: *host
    command: [worker]
    deploy:
      replicas: ${WORKERS:-2}

networks:
  cluster:
    internal: true

volumes:
  keys: {}
