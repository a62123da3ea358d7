# `make` gives build/flopsy. The rules for fixtures, tests and installing lie beside what they make, in *.mk.

VERSION := 1.1.0
BUILD ?= build

LIBRARIES := jansson libarchive nettle zlib libxml-2.0 libutf8proc liblhasa
# Asked for at first use, not while this file is read: `make setup` may have to install them first.
LIBRARY_CFLAGS = $(eval LIBRARY_CFLAGS := $$(patsubst -I%,-isystem %,$$(shell pkg-config --cflags $(LIBRARIES))))$(LIBRARY_CFLAGS)
LIBRARY_LIBS = $(eval LIBRARY_LIBS := $$(shell pkg-config --libs $(LIBRARIES)) -pthread)$(LIBRARY_LIBS)

CFLAGS ?= -O2 -g
# The source sees only POSIX; analyzer/base/system.c has all else. Tests and fixtures may use more.
FEATURES = $(if $(filter tests/% fixtures/%,$<),-D_GNU_SOURCE,-D_XOPEN_SOURCE=700)
DIALECT = -std=c11 $(FEATURES) -D_FILE_OFFSET_BITS=64 -DFLOPSY_VERSION='"$(VERSION)"' -I. -I$(BUILD)/generated $(LIBRARY_CFLAGS)
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes -Wvla
HARDENING := -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2 -fstack-protector-strong -fstack-clash-protection -fPIE
HARDENING_LINK := -pie -Wl,-z,relro,-z,now
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

files = $(sort $(shell find $(wildcard $1) /dev/null -name '$2'))
SOURCES := $(call files,analyzer checks recover report cli,*.c)
LIBRARY_SOURCES := $(filter-out %/main.c,$(SOURCES))
ALL_CODE := $(call files,analyzer checks recover report cli fixtures tests,*.[ch])
GENERATED :=

.PHONY: all setup lint format clean
.DELETE_ON_ERROR:
.SECONDARY:
all: $(BUILD)/flopsy

# Debian packages. PACKAGES_goal lists what a goal needs beyond a plain build.
PACKAGES := gcc libc6-dev pkg-config libjansson-dev libarchive-dev nettle-dev zlib1g-dev libxml2-dev libutf8proc-dev liblhasa-dev
PACKAGES_lint := clang-format clang-tidy libcmocka-dev shellcheck
PACKAGES_format := clang-format
# A goal such as fuzz-atr or test-e2e-faults needs what its group does.
GOAL_GROUPS = $(patsubst fuzz-%,fuzz,$(patsubst test-unit-%,test-unit,$(patsubst test-e2e%,test,$(MAKECMDGOALS))))
# Whatever needs a package waits for this, so that `make -j setup test` installs first.
AFTER_SETUP := $(filter setup,$(MAKECMDGOALS))

setup:
	@missing=; \
	for package in $(sort $(PACKAGES) $(foreach goal,$(GOAL_GROUPS),$(PACKAGES_$(goal)))); do \
	    dpkg-query -W -f '$${Status}\n' $$package 2>/dev/null | grep -q 'ok installed' || missing="$$missing $$package"; \
	done; \
	if [ -n "$$missing" ]; then \
	    echo "Installing:$$missing"; \
	    [ "$$(id -u)" = 0 ] && sudo= || sudo=sudo; \
	    $$sudo apt-get update -qq && \
	    $$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $$missing; \
	fi

# $(call flavour,NAME,COMPILER,FLAGS) builds objects and libflopsy.a under $(BUILD)/NAME.
define flavour
$(BUILD)/$1/%.o: %.c | $(AFTER_SETUP) generated
	@mkdir -p $$(@D)
	@echo "  CC $1 $$<"
	@$2 $$(DIALECT) $$(CPPFLAGS) $3 -pthread -MMD -MP -c $$< -o $$@
$(BUILD)/$1/libflopsy.a: $(LIBRARY_SOURCES:%.c=$(BUILD)/$1/%.o)
	@rm -f $$@ && $$(AR) rcs $$@ $$^
-include $(wildcard $(patsubst %.c,$(BUILD)/$1/%.d,$(filter %.c,$(ALL_CODE))))
endef
$(eval $(call flavour,release,$$(CC),$$(WARNINGS) $$(HARDENING) $$(CFLAGS)))
$(eval $(call flavour,sanitized,$$(CC),-Wall -Wextra $$(SANITIZE)))

$(BUILD)/flopsy: $(BUILD)/release/cli/main.o $(BUILD)/release/libflopsy.a
	@echo "  LD $@"
	@$(CC) $(CFLAGS) $(HARDENING_LINK) $(LDFLAGS) $^ $(LIBRARY_LIBS) -o $@

$(BUILD)/sanitized/flopsy: $(BUILD)/sanitized/cli/main.o $(BUILD)/sanitized/libflopsy.a
	@$(CC) $(SANITIZE) $^ $(LIBRARY_LIBS) -o $@

# One stamp a file, so that a second run looks only at what changed.
$(BUILD)/lint/%.ok: % .clang-format .clang-tidy | $(AFTER_SETUP) generated
	@mkdir -p $(@D)
	@echo "  LINT $<"
	@clang-format --dry-run -Werror $<
	@$(if $(filter $<,$(SOURCES)),$(CC) $(DIALECT) $(WARNINGS) -Werror -O2 -MMD -MP -MT $@ -MF $@.d -c $< -o /dev/null)
	@$(if $(filter %.c,$<),clang-tidy --quiet $< -- $(DIALECT) $(if $(filter $<,$(SOURCES)),$(WARNINGS)) 2>$@.log || { cat $@.log; exit 1; })
	@touch $@
-include $(wildcard $(SOURCES:%=$(BUILD)/lint/%.ok.d))

$(BUILD)/lint/shell.ok: .ci/run $(call files,cli docs,*.sh) | $(AFTER_SETUP)
	@mkdir -p $(@D)
	@echo "  LINT $^"
	@shellcheck $^
	@touch $@

lint: $(ALL_CODE:%=$(BUILD)/lint/%.ok) $(BUILD)/lint/shell.ok

format: | $(AFTER_SETUP)
	@clang-format -i $(ALL_CODE)

clean:
	rm -rf $(BUILD)

include $(call files,report cli fixtures tests,*.mk)

.PHONY: generated
generated: $(GENERATED)
