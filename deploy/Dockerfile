# Build from the repository's root: docker build -f deploy/Dockerfile -t relwatch .
FROM python:3.11-slim-bookworm AS build
ARG EXTRAS=opcua
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY relwatch relwatch
RUN python -m venv /opt/relwatch \
    && /opt/relwatch/bin/pip install --no-cache-dir -c constraints.txt ".${EXTRAS:+[$EXTRAS]}"

FROM python:3.11-slim-bookworm
RUN groupadd --gid 10001 relwatch \
    && useradd --uid 10001 --gid 10001 --home-dir /var/lib/relwatch --shell /usr/sbin/nologin relwatch \
    && install -d -o relwatch -g relwatch /var/lib/relwatch /var/cache/relwatch
COPY --from=build /opt/relwatch /opt/relwatch
# Listening beyond loopback makes relwatch insist on RELWATCH_HTTP_TOKEN.
ENV PATH=/opt/relwatch/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/relwatch \
    RELWATCH_HTTP_LISTEN=0.0.0.0:8750
USER 10001:10001
WORKDIR /etc/relwatch
VOLUME ["/var/lib/relwatch", "/var/cache/relwatch"]
EXPOSE 8750
HEALTHCHECK --interval=30s --timeout=10s --start-period=2m \
    CMD ["python", "-c", "from http.client import HTTPConnection as H; c = H('127.0.0.1', 8750); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["relwatch"]
CMD ["run", "plant.yaml", "--data", "/var/lib/relwatch"]
