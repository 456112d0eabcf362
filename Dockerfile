FROM python:3.12-slim

COPY pyproject.toml README.md LICENSE /source/
COPY core /source/core
COPY app /source/app
COPY templates /source/templates
COPY static /source/static
RUN pip install --no-cache-dir "/source[cluster]" \
    && rm -r /source \
    && useradd --uid 10001 --create-home gsalab \
    && install -d -o gsalab /data

USER gsalab
WORKDIR /home/gsalab
# The container listens on every address, so it starts only with GSALAB_PASSWORD or GSALAB_OPEN.
ENV GSALAB_HOST=0.0.0.0 GSALAB_DATA_DIR=/data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=5); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)"]
CMD ["gsalab", "serve"]
