LINTER := .tools/golangci-lint

.PHONY: build test acceptance lint

build:
	go build -o bin/lqrfit ./cmd/lqrfit

test:
	go test ./...

# The whole of each quality figure. It needs the outside test data.
acceptance:
	go test ./fit -v -full -timeout 1h

lint: $(LINTER)
	$(LINTER) run

$(LINTER):
	GOBIN=$(abspath .tools) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.12.2
