# The C++ and C# client libraries.

CPP_HEADERS  := engine/client/cpp/include
CPP_PRODUCT  := $(E2E)/testdata/clients/cpp/product.cpp
MINGW        := x86_64-w64-mingw32-g++-posix -std=c++17 -Wall -Wextra -Werror -static -I $(CPP_HEADERS)
WITH_DOTNET  := .ci/tools/with-dotnet
DOTNET_BUILD := $(BUILD)/dotnet
DOTNET_FLAGS := -c Release --disable-build-servers --artifacts-path $(DOTNET_BUILD) -p:RestoreConfigFile=$(CURDIR)/engine/client/dotnet/nuget.config
DOTNET_PACK   = $(WITH_DOTNET) dotnet pack engine/client/dotnet $(DOTNET_FLAGS) -p:Version=$(VERSION)

.PHONY: lint-cpp cpp-tools cpp-windows package-cpp package-dotnet test-dotnet

lint: lint-cpp
test-tools: cpp-tools
test-windows: cpp-windows
packages: package-cpp package-dotnet

lint-cpp:
	@$(NEED) cppcheck
	for system in -U_WIN32 -D_WIN32; do \
		cppcheck --quiet --error-exitcode=1 --std=c++17 --enable=warning,style,performance,portability --inline-suppr \
			$$system -U__APPLE__ -U_MSC_VER -I $(CPP_HEADERS) $(CPP_PRODUCT) docs/examples/product.cpp || exit; \
	done

cpp-tools:
	@$(NEED) g++ cmake

cpp-windows:
	@$(NEED) g++-mingw-w64-x86-64-posix
	@mkdir -p $(BUILD)/windows
	$(MINGW) docs/examples/product.cpp -o $(BUILD)/windows/product.exe
	$(MINGW) -municode $(CPP_PRODUCT) -o $(BUILD)/windows/client-cpp.exe

package-cpp: clean-packages
	tar --owner=0 --group=0 --mode=go=rX --transform 's,^,pushpipe-cpp/,' -czf $(PACKAGES)/pushpipe-cpp-$(VERSION).tar.gz \
		LICENSE -C engine/client/cpp CMakeLists.txt README.md include

package-dotnet: clean-packages
	@if $(WITH_DOTNET) --available; then $(DOTNET_PACK) -o $(PACKAGES); \
	else echo "Left out the NuGet package: it needs the .NET SDK or micromamba on the PATH." >&2; fi

# The product takes the library from its package. NuGet would keep an older one of the same version.
test-dotnet: ## Lint and pack the C# library, and run the client scenarios on that package
	rm -rf $(DOTNET_BUILD)
	$(DOTNET_PACK) -o $(DOTNET_BUILD)/feed
	$(WITH_DOTNET) dotnet build $(E2E)/testdata/clients/dotnet $(DOTNET_FLAGS) \
		--source $(DOTNET_BUILD)/feed --packages $(DOTNET_BUILD)/packages -o $(DOTNET_BUILD)/product
	PUSHPIPE_TEST_DOTNET=$(DOTNET_BUILD)/product/Product.dll $(WITH_DOTNET) go test -count=1 -run 'TestClientDotnet$$' $(E2E)
