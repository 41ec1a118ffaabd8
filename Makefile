# GOTESTFLAGS=-race adds the race detector.
GOTESTFLAGS ?=
FUZZTIME ?= 30s
SOAKTIME ?= 10m
INSTALL = go run ./test/servers/install

.PHONY: build demo test test-node test-clients test-all lint bench soak fuzz

build:
	go build -o bin/gateway ./cmd/gateway

demo: build
	bin/gateway demo

test:
	$(INSTALL) minio versitygw
	go test -timeout 25m $(GOTESTFLAGS) ./...

# The tests that need Node: Azurite as a store, and a real OIDC provider.
test-node:
	$(INSTALL) minio versitygw azurite
	go test -timeout 25m $(GOTESTFLAGS) -tags node ./internal/store/azure ./test/identity
	go test -timeout 25m $(GOTESTFLAGS) -tags node ./test/integration -run '/^azure'

test-clients:
	test/clients/run

test-all: test test-node test-clients

lint:
	go mod tidy -diff
	GOOS=darwin go vet ./cmd/... ./internal/store/disk
	linter=$$($(INSTALL) golangci-lint) && "$$linter" run
	test/clients/run lint

bench:
	$(INSTALL) minio
	go test ./test/bench -run '^$$' -bench . -count 3 -timeout 30m

soak:
	$(INSTALL) minio
	go test -tags soak -count 1 -timeout 0 -v ./test/soak -duration $(SOAKTIME)

fuzz:
	@for package in $$(go list ./...); do \
		for target in $$(go test -list '^Fuzz' $$package | grep '^Fuzz'); do \
			echo "$$package $$target"; \
			go test -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) $$package || exit; \
		done; \
	done
