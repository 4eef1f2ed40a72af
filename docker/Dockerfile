# Build from the root of the repository: make image
# Both base images must be the same release of Debian.
ARG GO_IMAGE=golang:1.26-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

# Go, the native libraries and lqrfit's source: a base for building a service.
FROM ${GO_IMAGE} AS builder
ENV CGO_ENABLED=1
WORKDIR /src/lqrfit
COPY scripts/install-packages.sh scripts/install-scs.sh scripts/
RUN scripts/install-packages.sh \
    && PIP_NO_CACHE_DIR=1 scripts/install-scs.sh /usr/local \
    && rm -rf /var/lib/apt/lists/*
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN go build -tags csdp,scs,netlib -trimpath -ldflags '-s -w' -o /out/bin/lqrfit ./cmd/lqrfit \
    && scripts/collect-licences.sh /out/bin/lqrfit /out/share/doc \
    && cp -R /usr/local/share/doc/scs /out/share/doc/ \
    && install -D -m 644 -t /out/share/doc/csdp /usr/share/doc/libsdp-dev/copyright \
    && mkdir -p /out/share/lqrfit/examples \
    && cp -R examples/aircraft /out/share/lqrfit/examples/ \
    && chmod -R a+rX /out

# The command, with every backend. CSDP and SCS are linked statically.
FROM ${RUNTIME_IMAGE} AS runtime
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        libopenblas0-pthread liblapacke \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /data --shell /usr/sbin/nologin lqrfit \
    && install -d -o lqrfit -g lqrfit /data
COPY --from=builder /out/ /usr/local/
USER 10001:10001
WORKDIR /data
ENTRYPOINT ["lqrfit"]
CMD ["--help"]
