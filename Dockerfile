FROM python:3.11-slim AS base
# Kernels compiled for a generic CPU load on any host of the same architecture.
ENV PATH=/opt/sabl/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    MPLCONFIGDIR=/tmp/matplotlib

FROM base AS build
WORKDIR /src
COPY requirements.txt ./
RUN python -m venv /opt/sabl && /opt/sabl/bin/pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md ./
COPY sabl sabl
COPY sabl_core sabl_core
COPY service service
RUN pip install --no-cache-dir --no-deps . && sabl compile

FROM base
# An init reaps what a killed worker had started, such as a reader of workbooks.
RUN apt-get update && apt-get install -y --no-install-recommends tini && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/sabl /opt/sabl
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=10s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
ENTRYPOINT ["tini", "--", "sabl"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
