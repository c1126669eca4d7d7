# Each target installs the system packages that it lacks, and says so first.

NEED    := .ci/tools/need
BUILD   := $(CURDIR)/.build
TOOLS   := $(BUILD)/tools
PREFIX  ?= $(if $(filter 0,$(shell id -u)),/usr/local,$(HOME)/.local)
WINDOWS := GOOS=windows GOARCH=amd64 CGO_ENABLED=1 CC=x86_64-w64-mingw32-gcc
# SQLite is translated C with locks of its own, and ten times as slow under the detector.
RACE    := -race -gcflags='modernc.org/sqlite/lib=-race=false -d=checkptr=0'
E2E     := ./ui/internal/e2e
VERSION := $(shell sed -n 's/^Version = "\(.*\)"/\1/p' FyneApp.toml)
# The client libraries' packages wait here for dist.
PACKAGES := $(BUILD)/packages
export PATH := $(TOOLS):$(PATH)
export NODE_PATH := $(TOOLS)/node_modules

TO_BUILD := gcc libc6-dev pkg-config libgl1-mesa-dev libxcursor-dev libxrandr-dev libxinerama-dev libxi-dev libxxf86vm-dev
TO_CROSS := gcc-mingw-w64-x86-64-win32
TO_TEST  := g++ python3 nodejs sqlite3 gnome-keyring  iproute2 libssl-dev fonts-noto-cjk ruby-actioncable puma python3-django-channels daphne libglib2.0-bin gsettings-desktop-schemas glib-networking-services libproxy1-plugin-webkit

.PHONY: help build demo install test test-windows test-installers soak bench lint keep-api screenshots icons dist packages clean-packages test-tools

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-15s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

build: ## Build the app as .build/pushpipe
	@$(NEED) $(TO_BUILD)
	@echo "Building pushpipe. The first time takes some minutes."
	@go build -o $(BUILD)/pushpipe .

demo: build ## Watch a backend replay, and a product get each message once
	@$(BUILD)/pushpipe demo

install: build ## Install the app under PREFIX: ~/.local, or /usr/local for root
	@assets/packaging/stage.sh $(BUILD)/pushpipe "$(PREFIX)" "$(DESTDIR)"
	@echo "Installed $(DESTDIR)$(PREFIX)/bin/pushpipe"

test: test-tools ## Run all tests, with the race detector
	go test $(RACE) -parallel=4 -count=1 -timeout=30m ./...

test-windows: ## Run the tests that need no desktop as Windows builds, under Wine
	GOOS=windows CGO_ENABLED=0 go build -tags headless -o $(BUILD)/windows/pushpipe.exe .
	GOOS=windows CGO_ENABLED=0 PUSHPIPE_TEST_BIN='Z:$(subst /,\,$(BUILD)/windows)' go test -parallel=4 -count=1 -timeout=30m \
		-exec $(CURDIR)/.ci/tools/wine-exec . ./store/... ./engine/... ./ui/cli ./ui/internal/autostart ./ui/internal/link ./ui/internal/winshell $(E2E)
	GOOS=windows CGO_ENABLED=0 go test -count=1 -run 'Windows|Path' -exec $(CURDIR)/.ci/tools/wine-exec ./ui/internal/notify

test-installers: ## After dist: sign, install, upgrade and remove its Windows installers under Wine
	@$(NEED) python3 openssl osslsigncode nsis wixl msitools unzip
	.ci/tools/desktop assets/packaging/test-windows.sh $(VERSION) dist

soak: test-tools ## Kill the hub 1,000 times, run the model test long, and fuzz each reader
	go test -count=1 -timeout=3h -v -run 'TestKills$$' $(E2E) -kills=1000
	go test -count=1 -timeout=3h -run 'TestModel$$' ./engine -rapid.checks=1000 -rapid.seed=0
	go test -run '^$$' -fuzz FuzzRead -fuzztime=1m ./engine/internal/frame
	go test -run '^$$' -fuzz FuzzCall -fuzztime=1m ./engine/internal/frame
	go test -run '^$$' -fuzz FuzzListedReply -fuzztime=1m ./engine/internal/frame
	go test -run '^$$' -fuzz FuzzPropose -fuzztime=1m ./engine/internal/frame
	go test -run '^$$' -fuzz FuzzPack -fuzztime=1m ./store
	go test -run '^$$' -fuzz FuzzParse -fuzztime=1m ./engine/config
	go test -run '^$$' -fuzz FuzzPipeLine -fuzztime=1m ./engine
	go test -run '^$$' -fuzz FuzzSTOMP -fuzztime=1m ./engine/internal/source/websocket
	go test -run '^$$' -fuzz FuzzSocketIO -fuzztime=1m ./engine/internal/source/websocket
	go test -run '^$$' -fuzz FuzzEvents -fuzztime=1m ./engine/internal/source/sse
	go test -run '^$$' -fuzz FuzzPackets -fuzztime=1m ./engine/internal/source/mqtt

bench: $(TOOLS)/mosquitto ## Measure beside NATS JetStream, and with many apps and uids; BENCH=Million, Growth, Idle, Window, Fleet or . picks others
	@$(NEED) $(TO_BUILD) sqlite3 xclip
	go test -run '^$$' -bench '$(or $(BENCH),JetStream|Store|Launch|CatchUp|Scale)' -benchtime=1x -timeout=1h $(E2E)

lint: $(TOOLS)/golangci-lint $(TOOLS)/apidiff ## Run golangci-lint and go vet for Linux and Windows, and check the released Go API
	@$(NEED) $(TO_BUILD) $(TO_CROSS)
	golangci-lint run
	$(WINDOWS) golangci-lint run
	go vet ./...
	$(WINDOWS) go vet ./...
	GOOS=darwin CGO_ENABLED=0 go vet -tags headless . ./store/... ./engine/...
	.ci/tools/check-api

keep-api: $(TOOLS)/apidiff ## Before a release: make today's Go API the one that lint holds to
	@$(NEED) $(TO_BUILD) zip
	.ci/tools/check-api --keep

screenshots: build ## Draw every view in light, dark and Chinese into .build/screenshots
	@$(NEED) fonts-noto-cjk
	.ci/tools/desktop .ci/tools/screenshots $(BUILD)/pushpipe $(BUILD)/screenshots
	cp $(BUILD)/screenshots/history-light.png $(BUILD)/screenshots/history-chinese.png docs/images/

icons: ## Draw the icons again from their SVG files
	@$(NEED) librsvg2-bin imagemagick
	assets/icons/draw.sh

dist: packages $(TOOLS)/nfpm $(TOOLS)/go-winres ## Build all packages and their checksums into dist/
	@$(NEED) $(TO_BUILD) $(TO_CROSS) nsis wixl msitools zip $(if $(SIGN_CERTIFICATE),osslsigncode)
	assets/packaging/dist.sh $(PACKAGES)

packages: clean-packages

clean-packages:
	@rm -rf $(PACKAGES) && mkdir -p $(PACKAGES)

test-tools: $(TOOLS)/nginx $(TOOLS)/mosquitto $(TOOLS)/squid $(NODE_PATH)/graphql-ws
	@$(NEED) $(TO_BUILD) $(TO_TEST)
	@.ci/tools/desktop true

$(TOOLS)/nginx $(TOOLS)/mosquitto $(TOOLS)/squid:
	@.ci/tools/unpack-server $(@F) $(TOOLS)

# All in one command, since npm removes the packages that it is not asked for.
$(NODE_PATH)/graphql-ws:
	@$(NEED) nodejs
	@command -v npm >/dev/null || $(NEED) npm
	npm install --prefix $(TOOLS) --no-save --no-audit --no-fund --ignore-scripts \
		socket.io@4.8.4 socket.io-2@npm:socket.io@2.5.1 sockjs@0.3.24 graphql-ws@6.4.3 graphql@16.15.0 ws@8.23.4

$(TOOLS)/golangci-lint:
	GOBIN=$(TOOLS) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

$(TOOLS)/apidiff:
	GOBIN=$(TOOLS) go install golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5

$(TOOLS)/nfpm:
	GOBIN=$(TOOLS) go install github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0

$(TOOLS)/go-winres:
	GOBIN=$(TOOLS) go install github.com/tc-hib/go-winres@v0.3.3

# Each client library adds its own prerequisites to lint, test-tools, test-windows and packages.
-include engine/client/*.mk
