# make test-posix    the tests of files, folders and workers, on a build that has only the POSIX fallbacks

PACKAGES_test-posix += $(PACKAGES_test)
$(eval $(call flavour,posix,$$(CC),-DFLOPSY_POSIX_ONLY $$(WARNINGS) -Werror $$(SANITIZE)))

# Laid out like $(BUILD). The object comes before the library, and so stands in for the one there.
$(BUILD)/posix/sanitized/flopsy: $(BUILD)/sanitized/cli/main.o $(BUILD)/posix/analyzer/base/system.o \
                                 $(BUILD)/sanitized/libflopsy.a
	@mkdir -p $(@D) && ln -sf -t $(BUILD)/posix ../catalogue ../flopsy ../make-disks
	@$(CC) $(SANITIZE) $^ $(LIBRARY_LIBS) -o $@

.PHONY: test-posix
test-posix: $(BUILD)/posix/sanitized/flopsy $(E2E_NEEDS)
	@FLOPSY_BUILD=$(abspath $(BUILD)/posix) $(PYTHON) tests/run.py $(patsubst %,tests/e2e/test_%.py,inputs output donors update)
