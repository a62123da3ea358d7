# make tsan    the tests of the worker pool, under ThreadSanitizer

PACKAGES_test += libarchive-tools parallel strace zstd
PACKAGES_tsan += $(PACKAGES_test)
E2E_NEEDS += $(BUILD)/failing_malloc.so

$(BUILD)/failing_malloc.so: tests/faults/failing_malloc.c | $(AFTER_SETUP)
	@mkdir -p $(@D)
	@$(CC) -std=c11 -D_GNU_SOURCE -O1 -Wall -Wextra -shared -fPIC $< -o $@

THREAD_SANITIZE := -O1 -g -fsanitize=thread
$(eval $(call flavour,tsan,$$(CC),$$(THREAD_SANITIZE)))

# The tests look for their program and their disks in one folder, so this one is laid out like $(BUILD).
$(BUILD)/tsan/sanitized/flopsy: $(BUILD)/tsan/cli/main.o $(BUILD)/tsan/libflopsy.a
	@mkdir -p $(@D) && ln -sfn ../catalogue $(BUILD)/tsan/catalogue
	@$(CC) $(THREAD_SANITIZE) $^ $(LIBRARY_LIBS) -o $@

# Older sanitizers cannot cope with the wide address randomisation of newer kernels, so it is turned off.
.PHONY: tsan
tsan: $(BUILD)/tsan/sanitized/flopsy $(CATALOGUE)
	@TSAN_OPTIONS=halt_on_error=1 FLOPSY_BUILD=$(abspath $(BUILD)/tsan) $$(setarch -R true && echo setarch -R) \
	    $(PYTHON) tests/run.py tests/e2e/test_batch.py
