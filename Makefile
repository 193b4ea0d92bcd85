# Each target installs the Debian packages that it needs. `.ci/run` calls lint, test and test-data.
# Everything is built with --release: unoptimised SIMD is too slow to test, and one build serves all.

CARGO := cargo --locked
VENV := target/venv

.PHONY: demo build test test-data lint bench bench-opencv linker vulkan

demo: linker
	$(CARGO) run --release -- demo

build: linker
	$(CARGO) build --release

test: linker vulkan
	$(CARGO) test --release

# The tests on real recordings. EGOSPHERE_DATA names their folder; see docs/testing.md.
test-data: linker vulkan
	$(CARGO) test --release --tests -- --ignored

lint: linker $(VENV)/installed
	cargo fmt --all --check
	$(CARGO) clippy --release --all-targets -- -D warnings
	$(VENV)/bin/ruff check --no-cache benches
	$(VENV)/bin/ruff format --no-cache --check benches
	$(VENV)/bin/mypy --strict --cache-dir target/mypy benches

bench: linker
	$(CARGO) bench --bench stages

# make bench-opencv FLOW="a.png b.png" STEREO="left.png right.png"
bench-opencv: build $(VENV)/installed
	$(VENV)/bin/python benches/opencv.py --flow $(FLOW) --stereo $(STEREO)

linker:
	@scripts/install-packages gcc libc6-dev

# lavapipe runs the shaders where there is no GPU.
vulkan:
	@scripts/install-packages libvulkan1 mesa-vulkan-drivers

$(VENV)/installed: benches/requirements.txt
	@scripts/install-packages python3-venv
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --only-binary :all: --requirement $<
	touch $@
