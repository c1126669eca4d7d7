# The Node.js and Python libraries, and the Go product of the suite that all libraries share.

NODE_LIBRARY   := engine/client/node
PYTHON_LIBRARY := engine/client/python
TEST_PRODUCTS  := ui/internal/e2e/testdata/clients
# Not $(TOOLS), since npm removes the packages that it is not asked for.
JS_TOOLS := $(BUILD)/js/node_modules

.PHONY: lint-node lint-python windows-products package-node package-python
lint: lint-node lint-python
test-windows: windows-products
packages: package-node package-python

lint-node: $(JS_TOOLS)/eslint
	NODE_PATH=$(JS_TOOLS) $(JS_TOOLS)/.bin/eslint --config $(NODE_LIBRARY)/eslint.config.js $(NODE_LIBRARY) $(TEST_PRODUCTS) docs/examples
	$(JS_TOOLS)/.bin/tsc --project $(NODE_LIBRARY) --typeRoots $(JS_TOOLS)/@types

lint-python:
	@$(NEED) flake8 mypy
	flake8 --max-line-length=120 $(PYTHON_LIBRARY) $(TEST_PRODUCTS) docs/examples
	for platform in linux win32; do \
		mypy --strict --cache-dir=$(BUILD)/mypy/$$platform --platform=$$platform $(PYTHON_LIBRARY)/pushpipe docs/examples/product.py || exit; \
	done

$(JS_TOOLS)/eslint:
	@$(NEED) nodejs
	@command -v npm >/dev/null || $(NEED) npm
	npm install --prefix $(BUILD)/js --no-save --no-audit --no-fund --ignore-scripts \
		eslint@9.39.5 @eslint/js@9.39.5 globals@17.15.1 typescript@5.9.3 @types/node@18.19.130

windows-products: $(BUILD)/windows/scripts/python.exe
	GOOS=windows CGO_ENABLED=0 go build -o $(BUILD)/windows/product-go.exe ./$(TEST_PRODUCTS)/go

$(BUILD)/windows/scripts/python.exe:
	@if command -v micromamba >/dev/null; then \
		micromamba create --quiet --yes --channel conda-forge --platform win-64 --prefix $(@D) python=3.11 nodejs=20; \
	else \
		echo "Without micromamba, the tests with Windows' own Python and Node.js are skipped."; \
	fi

# Each is packed from a copy, which takes the licence, the app's version and the packer's litter.
package-node: clean-packages
	@$(NEED) nodejs
	@command -v npm >/dev/null || $(NEED) npm
	rm -rf $(BUILD)/node && cp -R $(NODE_LIBRARY) $(BUILD)/node && cp LICENSE $(BUILD)/node
	cd $(BUILD)/node && npm pkg set version=$(VERSION) && npm pack --silent --pack-destination $(PACKAGES)

package-python: clean-packages
	@$(NEED) python3-pip python3-setuptools python3-wheel
	rm -rf $(BUILD)/python && cp -R $(PYTHON_LIBRARY) $(BUILD)/python && cp LICENSE $(BUILD)/python
	sed -i 's/^version = .*/version = "$(VERSION)"/' $(BUILD)/python/pyproject.toml
	/usr/bin/python3 -m pip wheel --quiet --no-index --no-deps --no-build-isolation --wheel-dir $(PACKAGES) $(BUILD)/python
