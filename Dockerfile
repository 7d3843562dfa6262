FROM python:3.11-slim AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /src
COPY requirements.lock ./
RUN python -m venv /opt/nextbatch && /opt/nextbatch/bin/pip install --requirement requirements.lock
COPY . .
RUN /opt/nextbatch/bin/pip install --no-deps --no-build-isolation .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home nextbatch
COPY --from=build /opt/nextbatch /opt/nextbatch
ENV PATH=/opt/nextbatch/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/nextbatch
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1', 8000, timeout=4); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)"]
CMD ["nextbatch", "serve", "--host", "0.0.0.0", "--port", "8000"]
