# Build from the root of the checkout: docker build -f deploy/Dockerfile -t timbrel .
FROM python:3.13-slim AS build
COPY pyproject.toml README.md LICENSE /source/
COPY indexer /source/indexer
COPY recommender /source/recommender
COPY timbrel /source/timbrel
COPY beetsplug /source/beetsplug
RUN python -m venv /opt/timbrel && /opt/timbrel/bin/pip install --no-cache-dir /source

FROM python:3.13-slim
COPY --from=build /opt/timbrel /opt/timbrel
RUN useradd --uid 1000 --no-create-home timbrel && install -d -o timbrel /data
ENV PATH=/opt/timbrel/bin:$PATH TIMBREL_HOME=/data MPLCONFIGDIR=/tmp/matplotlib
USER 1000
VOLUME /data
EXPOSE 8462
HEALTHCHECK --interval=60s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8462/api/v1/health', timeout=8)"]
ENTRYPOINT ["timbrel"]
CMD ["watch", "/music", "--serve", "--host", "0.0.0.0"]
