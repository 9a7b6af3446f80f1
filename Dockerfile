# The full image has the C compiler that the engine needs. Only the environment is kept.
FROM python:3.11-bookworm AS build
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
ARG CALLPUT_COMPILE=1
# Set here, the constraints reach the build's own tools too. A newer pip reads the second name.
ENV PIP_CONSTRAINT=/src/constraints.txt PIP_BUILD_CONSTRAINT=/src/constraints.txt
WORKDIR /src
COPY constraints.txt pyproject.toml setup.py README.md ./
COPY protocol protocol
COPY server server
COPY clients clients
# A failed compilation falls back to the interpreter, which must not pass unnoticed here.
RUN python -m venv /opt/callput \
    && /opt/callput/bin/pip install --no-cache-dir --disable-pip-version-check '.[fix,nats,plots]' \
    && if [ "$CALLPUT_COMPILE" != 0 ]; then \
        /opt/callput/bin/callput --version | grep "engine compiled"; \
    fi

FROM python:3.11-slim-bookworm
# matplotlib keeps a cache in the user's home. A new volume takes its owner from /data.
RUN useradd --uid 10001 --user-group --create-home callput \
    && install -d -o callput -g callput /data
COPY --from=build /opt/callput /opt/callput
COPY --chown=callput config/staging.toml /etc/callput/staging.toml
ENV PATH=/opt/callput/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 9001 9002 9003 9004 9031-9038 9080
# The slim image has no curl. Unlike urllib, http.client ignores proxy variables.
HEALTHCHECK --interval=5s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1:9080', timeout=4); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["callput"]
CMD ["serve", "--config", "/etc/callput/staging.toml", "--data", "/data"]
