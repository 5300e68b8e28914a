# One image for the head and the workers of docker-compose.yml. It holds no key.
FROM debian:bookworm-slim AS base
# The package makes host keys as it installs; they must go in the same layer.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        python3 openssh-client openssh-server \
    && rm -rf /etc/ssh/ssh_host_* /var/lib/apt/lists/*

FROM base AS build
# A wheel of these sources in dist/, from scripts/build-wheel. Without one, the kernels are compiled here.
ARG CGM_WHEEL=
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        python3-pip python3-venv $([ -n "$CGM_WHEEL" ] || echo gcc libc6-dev python3-dev)
# A pattern, since dist/ need not exist.
COPY pyproject.toml setup.py README.md dis[t] /source/
COPY cgm /source/cgm
COPY pram /source/pram
RUN python3 -m venv --without-pip /opt/cgm \
    && pip --python /opt/cgm/bin/python install --no-cache-dir "/source/${CGM_WHEEL##*/}[mpich,plot]"
# No job needs the libraries' tests and headers, Arrow's network service, the font tools' optional
# accelerators, or MPICH's second interface.
RUN cd /opt/cgm/lib/python3*/site-packages \
    && find . -type d -name tests -prune -exec rm -r {} + \
    && find fontTools \( -name '*.so' -o -name '*.c' \) -delete \
    && rm -rf pyarrow/include pyarrow/*flight* /opt/cgm/lib/libmpi_abi.*

FROM base
# The owner of the data folder, so that results belong to you.
ARG CGM_UID=1000
RUN useradd --uid "$CGM_UID" --create-home cgm && install -d -o cgm -m 700 /keys
COPY --from=build /opt/cgm /opt/cgm
COPY scripts/scaling /opt/experiments/scripts/scaling
COPY scripts/cluster/*.py /opt/experiments/scripts/cluster/
COPY scripts/cluster/entry /usr/local/bin/entry
COPY scripts/cluster/ssh_config scripts/cluster/sshd_config /etc/ssh/
# Containers on one kernel look like one machine to UCX, but they share no memory.
ENV PATH=/opt/cgm/bin:/usr/local/bin:/usr/bin:/bin UCX_TLS=tcp,self
# An engine may forbid the ranks of one container to read each other's memory.
ENV MPIR_CVAR_CH4_CMA_ENABLE=0
USER cgm
WORKDIR /data
ENTRYPOINT ["entry"]
CMD ["cgm", "--help"]
