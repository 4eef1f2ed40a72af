LINTER := .tools/golangci-lint
NATIVE_TAGS := csdp,scs,netlib
ENGINE ?= docker
IMAGE ?= lqrfit

.PHONY: build native build-native image test acceptance lint

build:
	go build -o bin/lqrfit ./cmd/lqrfit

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
	go test ./fit -v -full -timeout 1h

# TAGS=csdp,scs,netlib lints the native backends too.
lint: $(LINTER)
	$(LINTER) run $(if $(TAGS),--build-tags $(TAGS))

$(LINTER):
	GOBIN=$(abspath .tools) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.12.2
