# make install, make uninstall    below $(DESTDIR)$(PREFIX)
# make dist                       the source, as $(BUILD)/flopsy-VERSION.tar.gz
# make deb                        $(BUILD)/flopsy_VERSION_ARCH.deb
# make findings                   rewrites docs/findings.md
# make test-install               tries all of these, both shells' completion, and a build with clang

PREFIX ?= /usr/local
# Debian's zsh looks in this folder below /usr/local, and in vendor-completions below /usr.
ZSH_COMPLETIONS ?= share/zsh/$(if $(filter /usr,$(PREFIX)),vendor-completions,site-functions)

PACKAGES_deb := dpkg-dev
PACKAGES_test-install += $(PACKAGES_deb) python3 zsh groff-base clang
DOCUMENTS := $(BUILD)/documents
E2E_NEEDS += $(DOCUMENTS)/findings.md

.PHONY: install uninstall dist deb findings test-install

$(BUILD)/make-document: $(BUILD)/release/cli/install/main.o $(BUILD)/release/libflopsy.a
	@echo "  LD $@"
	@$(CC) $(CFLAGS) $(HARDENING_LINK) $(LDFLAGS) $^ $(LIBRARY_LIBS) -o $@

$(DOCUMENTS)/%: $(BUILD)/make-document
	@mkdir -p $(@D)
	@$< $* >$@

findings: $(DOCUMENTS)/findings.md
	cp $< docs/findings.md

# Pairs of SOURCE:PLACE, the place being below the prefix. Installing and uninstalling both go by this list.
INSTALLED = $(BUILD)/flopsy:bin/flopsy \
    $(DOCUMENTS)/flopsy.1:share/man/man1/flopsy.1 \
    $(DOCUMENTS)/flopsy.bash:share/bash-completion/completions/flopsy \
    $(DOCUMENTS)/_flopsy:$(ZSH_COMPLETIONS)/_flopsy \
    $(foreach file,$(wildcard docs/*.schema.json),$(file):share/flopsy/$(notdir $(file))) \
    $(foreach file,$(wildcard README.md) LICENSE $(shell find docs -type f | sort),$(file):share/doc/flopsy/$(file))
INSTALL_NEEDS := $(BUILD)/flopsy $(addprefix $(DOCUMENTS)/,flopsy.1 flopsy.bash _flopsy)
# make leaves the ~ of PREFIX=~/.local alone, and so would the shell between quotes.
INSTALL_ROOT = $(DESTDIR)$(if $(filter ~ ~/%,$(PREFIX)),$(HOME)$(PREFIX:~%=%),$(PREFIX))

# So that `sudo make install` after `make` has nothing left to build as root.
all: $(INSTALL_NEEDS)

install: $(INSTALL_NEEDS)
	@echo "  INSTALL $(INSTALL_ROOT)"
	@for pair in $(INSTALLED); do \
	    source=$${pair%:*}; [ -x $$source ] && mode=755 || mode=644; \
	    install -D -m $$mode $$source "$(INSTALL_ROOT)/$${pair##*:}" || exit; \
	done

uninstall:
	@echo "  UNINSTALL $(INSTALL_ROOT)"
	@for pair in $(INSTALLED); do rm -f "$(INSTALL_ROOT)/$${pair##*:}" || exit; done
	@for folder in share/flopsy share/doc/flopsy; do \
	    [ ! -d "$(INSTALL_ROOT)/$$folder" ] || find "$(INSTALL_ROOT)/$$folder" -type d -empty -delete; \
	done

# Archives are dated by the last commit, so that one source gives one file.
SOURCE_DATE_EPOCH ?= $(shell { [ -e .git ] && git log -1 --format=%ct; } 2>/dev/null || stat -c %Y Makefile)
DISTRIBUTED := $(wildcard analyzer checks recover report cli fixtures tests docs Makefile README.md LICENSE \
    .ci .clang-format .clang-tidy .gitignore)

dist:
	@mkdir -p $(BUILD)
	@echo "  TAR $(BUILD)/flopsy-$(VERSION).tar.gz"
	@tar -c -I 'gzip -9n' -f $(BUILD)/dist.part --sort=name --mtime=@$(SOURCE_DATE_EPOCH) \
	    --owner=0 --group=0 --numeric-owner --mode=u+w,go=rX --exclude=__pycache__ \
	    --transform 's,^,flopsy-$(VERSION)/,S' $(DISTRIBUTED)
	@mv $(BUILD)/dist.part $(BUILD)/flopsy-$(VERSION).tar.gz

deb: $(INSTALL_NEEDS)
	@rm -rf $(BUILD)/deb
	@$(MAKE) --no-print-directory install DESTDIR=$(abspath $(BUILD))/deb/debian/flopsy PREFIX=/usr
	@SOURCE_DATE_EPOCH=$(SOURCE_DATE_EPOCH) sh cli/install/pack-deb.sh $(BUILD)/deb $(VERSION) $(BUILD)

$(eval $(call flavour,clang,clang,$$(WARNINGS) -Werror $$(HARDENING) -O1))
$(BUILD)/clang/flopsy: $(BUILD)/clang/cli/main.o $(BUILD)/clang/libflopsy.a
	@echo "  LD $@"
	@clang $(HARDENING_LINK) $^ $(LIBRARY_LIBS) -o $@

test-install: $(INSTALL_NEEDS) $(BUILD)/clang/flopsy $(CATALOGUE)
	@$(RUN_TESTS) tests/install/test_install.py
