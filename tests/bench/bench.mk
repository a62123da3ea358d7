# make bench [DISKS=FOLDER]    times flopsy beside its peers; docs/performance.md has the figures
# FOLDER holds atari/, cbm/ and fat/. Without it, 1000 disks of each family are built.

PACKAGES_bench += python3 dosfstools mtools openssl findutils
BENCH_DISKS := $(BUILD)/bench/disks

$(BENCH_DISKS)/complete: $(MAKE_DISKS)
	@rm -rf $(@D) && $< sound $(@D) 1000 && touch $@

.PHONY: bench
bench: $(BUILD)/flopsy $(MAKE_CAPTURES) $(if $(DISKS),,$(BENCH_DISKS)/complete)
	@$(PYTHON) tests/bench/bench.py $< $(or $(DISKS),$(BENCH_DISKS))
	@$(BENCH_FLUX)
