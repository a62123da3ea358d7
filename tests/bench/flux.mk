# make bench-flux    times the audit of flux captures; `make bench` includes it
# make yields        counts the sectors that come back from worn captures (YIELD_SEEDS disks of each kind)

PACKAGES_bench-flux += python3 openssl
PACKAGES_yields += python3
YIELD_SEEDS ?= 3
BENCH_FLUX = $(PYTHON) -B tests/bench/flux.py $(BUILD)/flopsy $(MAKE_CAPTURES)

.PHONY: bench-flux yields
bench-flux: $(BUILD)/flopsy $(MAKE_CAPTURES)
	@$(BENCH_FLUX)

yields: $(BUILD)/flopsy $(MAKE_CAPTURES)
	@$(PYTHON) -B tests/bench/yields.py $^ $(YIELD_SEEDS)
