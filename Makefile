# GOTESTFLAGS=-race adds the race detector.
GOTESTFLAGS ?=
FUZZTIME ?= 30s
SOAKTIME ?= 10m
BENCH ?= .
ROUNDS ?= 5
INSTALL = go run ./test/servers/install

.PHONY: build demo dist test test-postgres test-node test-clients test-install test-all lint bench bench-policy soak fuzz

build:
	go build -o bin/gateway ./cmd/gateway

demo: build
	bin/gateway demo

# DIST_TARGETS=linux/amd64 narrows it. The script lists its other settings.
dist:
	packaging/dist

test:
	$(INSTALL) minio versitygw
	go test -timeout 25m $(GOTESTFLAGS) ./...

# The suites that go over HTTP again, with policy and state in PostgreSQL.
test-postgres:
	$(INSTALL) minio
	LAKEGATE_TEST_POSTGRES=1 go test -timeout 25m $(GOTESTFLAGS) ./test/integration ./test/identity ./test/api

# The tests that need Node: Azurite as a store, a real OIDC provider, and the console in Chromium.
test-node:
	$(INSTALL) minio versitygw azurite
	go test -timeout 25m $(GOTESTFLAGS) -tags node ./internal/store/azure ./test/identity ./test/console
	go test -timeout 25m $(GOTESTFLAGS) -tags node ./test/integration ./test/faults -run '/^azure'

test-clients:
	test/clients/run

# Go's test cache cannot see what the builds and the clone read.
test-install:
	go test -timeout 25m $(GOTESTFLAGS) -count=1 -tags install ./test/install

test-all: test test-postgres test-node test-clients test-install

lint:
	go mod tidy -diff
	GOOS=darwin go vet ./cmd/... ./internal/store/disk
	linter=$$($(INSTALL) golangci-lint) && "$$linter" run
	test/clients/run lint

# BENCH=Listings narrows it to the benchmarks that match.
bench:
	$(INSTALL) minio versitygw
	go test -C test/bench/peers -run '^$$' -bench '$(BENCH)' -benchtime $(ROUNDS)x -timeout 2h

bench-policy:
	$(INSTALL) minio
	go test ./test/bench -run '^$$' -bench '$(BENCH)' -count 3 -timeout 30m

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
