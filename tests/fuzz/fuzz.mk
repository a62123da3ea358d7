# make fuzz         every harness in turn, each for FUZZ_SECONDS
# make fuzz-disks   only those for the file systems
# make fuzz-NAME    one of them; what it has learnt stays in build/fuzz/corpus/NAME for the next run

PACKAGES_fuzz += clang libclang-rt-dev python3 libarchive-tools arc arj ncompress zstd
FUZZ_SECONDS ?= 300
FUZZ_DISKS := atari dos3 sparta cbm fat tar packed merge
FUZZ_TARGETS := atr xfd atx dcm d64 x64 g64 img imd td0 msa archive period grep dat record content readable $(FUZZ_DISKS)
FUZZ_TARGETS += stx d88 zipcode wrapped ewf mapfile journal bag-info
FUZZ_TARGETS += scp kryoflux a2r hfe 86f dmk nib
FUZZ := $(BUILD)/fuzz

# Tracing comparisons finds magic numbers, but makes the loops over a disk's units several times slower.
FUZZ_TRACE := -fno-sanitize-coverage=trace-cmp
$(foreach part,analyzer/image analyzer/input analyzer/packers report/catalogue analyzer/content,$(FUZZ)/$(part)/%.o): FUZZ_TRACE :=
$(eval $(call flavour,fuzz,clang,$$(SANITIZE) -O2 -fsanitize=fuzzer-no-link $$(FUZZ_TRACE)))

$(FUZZ)/fuzzer: $(patsubst %.c,$(FUZZ)/%.o,$(wildcard tests/fuzz/*.c) $(FIXTURE_SOURCES)) $(FUZZ)/libflopsy.a
	@echo "  LD $@"
	@clang $(SANITIZE) -fsanitize=fuzzer $^ $(LIBRARY_LIBS) -o $@

$(FUZZ)/seeded: tests/fuzz/seeds.py tests/unit/content_samples.h $(CONTAINERS) $(MAKE_ARCHIVAL) $(MAKE_CAPTURES) $(CATALOGUE) | $(BUILD)/flopsy
	@PYTHONPATH=tests/e2e $(PYTHON) -B $< $(BUILD) $(FUZZ)/corpus && touch $@

# libarchive asks for as much as a cpio header claims, and never touches it. The limit on memory in use stays.
fuzz-archive fuzz-period: FUZZ_OPTIONS := -malloc_limit_mb=9000

.PHONY: fuzz fuzz-disks $(FUZZ_TARGETS:%=fuzz-%)
fuzz: $(FUZZ_TARGETS:%=fuzz-%)
fuzz-disks: $(FUZZ_DISKS:%=fuzz-%)

$(FUZZ_TARGETS:%=fuzz-%): fuzz-%: $(FUZZ)/fuzzer $(FUZZ)/seeded
	@echo "  FUZZ $* for $(FUZZ_SECONDS) s"
	@$< --target=$* $(FUZZ_OPTIONS) -max_total_time=$(FUZZ_SECONDS) -timeout=30 -entropic_scale_per_exec_time=1 -print_final_stats=1 \
	    -artifact_prefix=$(FUZZ)/$*- $(FUZZ)/corpus/$* 2>$(FUZZ)/$*.log || { tail -n 60 $(FUZZ)/$*.log; exit 1; }
	@grep '^Done' $(FUZZ)/$*.log
