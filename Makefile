# Each target installs the Debian packages that it needs. `.ci/run` calls lint and the tests.
# Everything is built with --release: unoptimised SIMD is too slow to test, and one build serves all.

CARGO := cargo --locked
CHECKING := --release --config tests/profile.toml
TEST := $(CARGO) test $(CHECKING)
VENV := target/venv
QEMU := qemu-system-x86 busybox-static cpio kmod v4l-utils jq

.PHONY: demo build deb test test-data test-camera test-console test-package lint fuzz score
.PHONY: bench bench-endurance bench-fleet bench-load bench-opencv bench-scaling
.PHONY: lint-rust tools tested linker vulkan

demo: linker
	$(CARGO) run --release -- demo

build: linker
	$(CARGO) build --release

deb: build
	@scripts/install-packages dpkg-dev
	packaging/build target/release/egosphere target/egosphere.deb

test: linker vulkan
	@scripts/install-packages openssl
	$(TEST)

# The tests on real recordings. EGOSPHERE_DATA names their folder; see docs/testing.md.
test-data: linker vulkan $(VENV)/installed
	EGOSPHERE_PYTHON=$(CURDIR)/$(VENV)/bin/python $(TEST) --tests -- --ignored

# Captures from the kernel's test driver, in a virtual machine.
test-camera: tested
	@scripts/install-packages $(QEMU)
	tests/vivid/run target/release/egosphere

# The console in headless Chromium. Screenshots go to target/console.
test-console: tested node_modules
	@scripts/install-packages chromium
	node --test tests/console/console.test.js

# The Debian package runs outside the checkout, and every crate packs.
test-package: tested
	@scripts/install-packages dpkg-dev jq
	packaging/build target/release/egosphere target/egosphere.deb
	packaging/check target/egosphere.deb $(EGOSPHERE_DATA)/drives/kitti-raw-0009
	$(CARGO) package --workspace --no-verify --allow-dirty --quiet

lint: lint-rust $(VENV)/installed node_modules
	$(VENV)/bin/ruff check --no-cache benches examples tests
	$(VENV)/bin/ruff format --no-cache --check benches examples tests
	$(VENV)/bin/mypy --strict --cache-dir target/mypy benches examples
	npx prettier --check server/console tests/console eslint.config.js
	npx eslint
	npx tsc

lint-rust: linker
	@scripts/install-packages g++
	cargo fmt --all --check
	$(CARGO) clippy $(CHECKING) --workspace --all-targets -- -D warnings
	$(CARGO) clippy $(CHECKING) --workspace --no-default-features -- -D warnings

# All that the tests and linters need besides Rust, ahead of time.
tools: vulkan $(VENV)/installed node_modules
	@scripts/install-packages openssl chromium dpkg-dev $(QEMU)

# make fuzz TARGET=bag SECONDS=300 SEEDS=DIR
fuzz: linker
	@scripts/install-packages g++
	@command -v cargo-fuzz >/dev/null || cargo install --locked cargo-fuzz
	mkdir -p fuzz/corpus/$(TARGET)
	cargo fuzz run --sanitizer none $(TARGET) fuzz/corpus/$(TARGET) $(SEEDS) -- \
		-max_total_time=$(or $(SECONDS),300) -timeout=10 -rss_limit_mb=1024 -close_fd_mask=2

# The accuracy figures of the LiDAR's labels and odometry: make score DATA="FOLDER..."
score: build $(VENV)/installed
	$(VENV)/bin/python benches/score.py $(or $(DATA),$(EGOSPHERE_DATA))

bench: linker
	$(CARGO) bench --bench stages

# make bench-load DRIVE=FOLDER
bench-load: linker
	$(CARGO) bench --bench load -- $(DRIVE)

bench-scaling: build
	python3 benches/scaling.py

# make bench-endurance MINUTES=30
bench-endurance: build
	python3 benches/endurance.py --minutes $(or $(MINUTES),30)

# make bench-fleet VEHICLES=50
bench-fleet: linker
	$(CARGO) bench --bench fleet -- $(VEHICLES)

# make bench-opencv FLOW="a.png b.png" STEREO="left.png right.png"
bench-opencv: build $(VENV)/installed
	$(VENV)/bin/python benches/opencv.py --flow $(FLOW) --stereo $(STEREO)

# The binary as the tests build it. Their dependencies change some features, so `build` would
# compile most crates a second time.
tested: linker
	$(TEST) --no-run --quiet

# V4L2's bindings are generated with libclang.
linker:
	@scripts/install-packages gcc libc6-dev libclang-dev

# lavapipe runs the shaders where there is no GPU.
vulkan:
	@scripts/install-packages libvulkan1 mesa-vulkan-drivers

node_modules: package-lock.json
	@command -v npm >/dev/null || scripts/install-packages nodejs npm
	npm ci --no-audit --no-fund
	touch $@

$(VENV)/installed: benches/requirements.txt examples/requirements.txt tests/rosbags/requirements.txt
	@scripts/install-packages python3-venv
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --only-binary :all: $(addprefix --requirement=,$^)
	touch $@
