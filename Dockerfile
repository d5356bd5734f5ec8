FROM python:3.12-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY core core
COPY worker worker
COPY service service
RUN python -m venv /opt/marksurv
RUN /opt/marksurv/bin/python -m pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.12-slim
RUN useradd --system --uid 10001 --create-home --home-dir /var/lib/marksurv marksurv
COPY --from=build /opt/marksurv /opt/marksurv
# numba keys its cache by the processor. The generic target makes kernels compiled here load on any host.
ENV PATH=/opt/marksurv/bin:$PATH \
    NUMBA_CACHE_DIR=/var/lib/marksurv/kernels \
    NUMBA_CPU_NAME=generic \
    MPLCONFIGDIR=/var/lib/marksurv/matplotlib \
    MARKSURV_DATA_DIR=/var/lib/marksurv/data
USER 10001
WORKDIR /var/lib/marksurv
RUN mkdir data && python -c "import marksurv.job_kinds, matplotlib.font_manager; marksurv.job_kinds.warm_up()"
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD python -c "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=4)"
CMD ["marksurv", "serve", "--host", "0.0.0.0"]
