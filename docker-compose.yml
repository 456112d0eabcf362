services:
  gsalab:
    build: .
    init: true
    restart: unless-stopped
    ports:
      - "127.0.0.1:8000:8000"
    volumes:
      - data:/data
    environment:
      # Open, because the port is published on loopback alone. A password, once set, is required.
      GSALAB_OPEN: "true"
      GSALAB_PASSWORD: ${GSALAB_PASSWORD:-}
      GSALAB_ALLOWED_HOSTS: ${GSALAB_ALLOWED_HOSTS:-localhost}
      GSALAB_ROOT_PATH: ${GSALAB_ROOT_PATH:-}
      GSALAB_TRUSTED_PROXIES: ${GSALAB_TRUSTED_PROXIES:-}
      GSALAB_USER_HEADER: ${GSALAB_USER_HEADER:-}
      # A setting that is left empty keeps its default.
      GSALAB_WORKERS: ${GSALAB_WORKERS:-}
      GSALAB_QUEUE_SIZE: ${GSALAB_QUEUE_SIZE:-}
      GSALAB_JOB_SECONDS: ${GSALAB_JOB_SECONDS:-}
      GSALAB_JOB_MEMORY_MB: ${GSALAB_JOB_MEMORY_MB:-}
      GSALAB_MAX_UPLOAD_MB: ${GSALAB_MAX_UPLOAD_MB:-}
      GSALAB_QUOTA_MB: ${GSALAB_QUOTA_MB:-}
      GSALAB_EXPIRE_DAYS: ${GSALAB_EXPIRE_DAYS:-}
      GSALAB_UNDO_DAYS: ${GSALAB_UNDO_DAYS:-}
      GSALAB_SCHEDULER: ${GSALAB_SCHEDULER:-}

  # GSALAB_SCHEDULER=tcp://scheduler:8786 docker compose --profile cluster up
  scheduler:
    build: .
    profiles: [cluster]
    command: dask scheduler --no-dashboard
    restart: unless-stopped
    healthcheck:
      disable: true

  worker:
    build: .
    profiles: [cluster]
    command: dask worker tcp://scheduler:8786 --nthreads 1 --no-dashboard
    init: true
    restart: unless-stopped
    deploy:
      replicas: 2
    healthcheck:
      disable: true

volumes:
  data:
