LINTER := .tools/golangci-lint
APIDIFF := .tools/apidiff
# The last release. docs/releases.md says how to move it.
RELEASE := 672ff5a529a524a5b1b8c750250a021a32de1d05
# The commit against which `make compare` measures speed.
BASELINE := 672ff5a529a524a5b1b8c750250a021a32de1d05
NATIVE_TAGS := csdp,scs,netlib
VENV := bench/.venv
ENGINE ?= docker
IMAGE ?= lqrfit

.PHONY: build native build-native image test acceptance compare lint lint-python api

# Without cgo the command is static, and starts a quarter sooner.
build:
	CGO_ENABLED=0 go build -o bin/lqrfit ./cmd/lqrfit

# The C libraries, on Debian or Ubuntu: missing packages, then SCS into .native.
native:
	scripts/install-packages.sh
	scripts/install-scs.sh .native

build-native: native
	CGO_ENABLED=1 go build -tags $(NATIVE_TAGS) -o bin/lqrfit ./cmd/lqrfit

image:
	$(ENGINE) build -f docker/Dockerfile -t $(IMAGE) $(IMAGE_FLAGS) .

test:
	go test ./...

# The whole of each quality figure. It needs the outside test data.
acceptance:
	go test ./fit ./cmd/lqrfit/internal/diagnose -v -full -timeout 1h

# lqrfit beside its peers and the baseline. It takes about a quarter of an hour, and
# TABLES='sizes cores' prints only those; bench/compare.py lists them.
compare: $(VENV)/installed bin/baseline build
	go build -o bin/no-tags ./bench/ours
	go build -tags netlib -o bin/netlib ./bench/ours || rm -f bin/netlib
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 RAYON_NUM_THREADS=1 $(VENV)/bin/python bench/compare.py bin $(TABLES)

bin/baseline: $(wildcard bench/ours/*.go)
	set -e; tree=$$(mktemp -d); trap 'rm -rf "$$tree"' EXIT; \
		git archive $(BASELINE) | tar -x -C "$$tree"; cp $^ "$$tree/bench/ours"; \
		go build -C "$$tree" -o $(abspath bin/lqrfit-baseline) ./cmd/lqrfit; \
		go build -C "$$tree" -o $(abspath $@) ./bench/ours

lint-python: $(VENV)/installed
	cd bench && .venv/bin/ruff check . && .venv/bin/ruff format --check . && .venv/bin/mypy *.py

$(VENV)/installed: bench/requirements.txt
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet -r $<
	touch $@

# TAGS=csdp,scs,netlib lints the native backends too. The linter keys its cache by
# content but stores paths, so another checkout's entries would point at files,
# and nolint comments, that may be gone. Each location gets its own.
lint: $(LINTER)
	GOLANGCI_LINT_CACHE="$(CURDIR)/.tools/lint-cache$(CURDIR)" $(LINTER) run $(if $(TAGS),--build-tags $(TAGS))

$(LINTER):
	GOBIN=$(abspath .tools) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.12.2

# The exported API against the release's. It takes TAGS as lint does.
api: $(APIDIFF)
	GOFLAGS="$$(go env GOFLAGS) -tags=$(TAGS)" scripts/check-api.sh $(abspath $(APIDIFF)) $(RELEASE)

$(APIDIFF):
	GOBIN=$(abspath .tools) go install golang.org/x/exp/cmd/apidiff@v0.0.0-20261211212107-2c960c75c82f
