# make test              everything
# make test-unit         the cmocka suites; test-unit-NAME runs tests/unit/test_NAME.c alone
# make test-e2e          the command-line tests; test-e2e-NAME runs tests/e2e/test_NAME.py alone
# make properties        many more random disks, without the sanitizers (SEEDS of each family)
# make coverage          all tests again, counting lines

PYTHON := /usr/bin/python3
TEST_PACKAGES := libcmocka-dev python3 python3-jsonschema dosfstools mtools cc1541
PACKAGES_test += $(TEST_PACKAGES)
PACKAGES_coverage += $(PACKAGES_test) gcovr
PACKAGES_test-unit += libcmocka-dev python3
PACKAGES_properties += libcmocka-dev
PACKAGES_lint += flake8

UNIT_TESTS := $(patsubst %.c,$(BUILD)/sanitized/%,$(sort $(wildcard tests/unit/test_*.c)))
E2E_TESTS := $(sort $(wildcard tests/e2e/test_*.py))
# A makefile adds here whatever else its end-to-end tests need built.
E2E_NEEDS += $(BUILD)/sanitized/flopsy $(BUILD)/flopsy $(CATALOGUE)
RUN_TESTS = FLOPSY_BUILD=$(abspath $(BUILD)) $(PYTHON) tests/run.py

SUPPORT_SOURCES := $(call files,tests/support,*.c) $(FIXTURE_SOURCES)
$(BUILD)/sanitized/libsupport.a: $(SUPPORT_SOURCES:%.c=$(BUILD)/sanitized/%.o)
	@mkdir -p $(@D)
	@rm -f $@ && $(AR) rcs $@ $^

# LDFLAGS_test_NAME adds to one suite's link, for -Wl,--wrap.
LDFLAGS_test_exhaustion := $(foreach name,bytes array copy grow printf vprintf,-Wl,--wrap=arena_$(name))
$(UNIT_TESTS): %: %.o $(BUILD)/sanitized/libsupport.a $(BUILD)/sanitized/libflopsy.a
	@echo "  LD $@"
	@$(CC) $(SANITIZE) $(LDFLAGS_$(@F)) $^ $(LIBRARY_LIBS) -lcmocka -o $@

.PHONY: test test-unit test-e2e properties coverage
test: $(UNIT_TESTS) $(E2E_NEEDS)
	@$(RUN_TESTS) $(UNIT_TESTS) $(E2E_TESTS)

test-unit: $(UNIT_TESTS)
	@$(RUN_TESTS) $^

test-e2e: $(E2E_NEEDS)
	@$(RUN_TESTS) $(E2E_TESTS)

test-unit-%: $(BUILD)/sanitized/tests/unit/test_%
	@$(RUN_TESTS) $<

test-e2e-%: tests/e2e/test_%.py $(E2E_NEEDS)
	@$(RUN_TESTS) $<

SEEDS ?= 3000
$(BUILD)/properties: $(patsubst %.c,$(BUILD)/release/%.o,tests/unit/test_properties.c $(SUPPORT_SOURCES)) \
                     $(BUILD)/release/libflopsy.a
	@$(CC) $(CFLAGS) $^ $(LIBRARY_LIBS) -lcmocka -o $@

properties: $(BUILD)/properties
	FLOPSY_SEEDS=$(SEEDS) $<

# The sanitized flavour is built again elsewhere, with counters in place of the sanitizers.
COVERAGE := $(BUILD)/coverage
coverage: | $(AFTER_SETUP)
	@[ ! -d $(COVERAGE) ] || find $(COVERAGE) -name '*.gcda' -delete
	@$(MAKE) --no-print-directory test BUILD=$(COVERAGE) SANITIZE='-O1 -g --coverage -fprofile-update=atomic'
	@mkdir -p $(COVERAGE)/html
	@gcovr --root . --filter '(analyzer|checks|recover|report|cli)/' $(COVERAGE)/sanitized \
	    --txt $(COVERAGE)/lines.txt --html-details $(COVERAGE)/html/index.html --print-summary --fail-under-line 90
	@echo "Each file's figure is in $(COVERAGE)/lines.txt, and its lines in $(COVERAGE)/html/."

PYTHON_CODE := $(call files,report cli fixtures tests,*.py)
$(BUILD)/lint/%.py.ok: %.py | $(AFTER_SETUP)
	@mkdir -p $(@D)
	@echo "  LINT $<"
	@$(PYTHON) -m flake8 --max-line-length 110 $<
	@touch $@
lint: $(PYTHON_CODE:%=$(BUILD)/lint/%.ok)

# What the scorecard and its cases need, where they lie beside the tree.
PACKAGES_scorecard-tools += python3 mtools cbmconvert strace
.PHONY: scorecard-tools
scorecard-tools: $(BUILD)/flopsy
