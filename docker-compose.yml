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
