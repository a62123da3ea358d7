# The page's markup, style and script are real files, which the build turns into lists of bytes.
PAGE_SCRIPTS := $(addprefix report/page/,dom.js surface.js map.js search.js export.js disk.js table.js overview.js)
PAGE_PARTS := $(addprefix $(BUILD)/generated/page_,body.inc style.inc script.inc)
GENERATED += $(PAGE_PARTS)

$(BUILD)/generated/page_body.inc: report/page/body.html
$(BUILD)/generated/page_style.inc: report/page/style.css
$(BUILD)/generated/page_script.inc: $(PAGE_SCRIPTS)
$(PAGE_PARTS):
	@mkdir -p $(@D)
	@od -An -v -tu1 $^ >$@.bytes
	@sed 's/[0-9][0-9]*/&,/g' $@.bytes >$@
	@rm $@.bytes

PACKAGES_lint += node-typescript
$(BUILD)/lint/page.ok: $(PAGE_SCRIPTS) report/page/jsconfig.json | $(AFTER_SETUP)
	@mkdir -p $(@D)
	@echo "  LINT report/page"
	@tsc --project report/page/jsconfig.json
	@touch $@
lint: $(BUILD)/lint/page.ok

# For the tests of DFXML and of --dat.
PACKAGES_test += libxml2-utils

# make test-html         the page in headless Chromium, which is too heavy for `make test`
PACKAGES_test-html += python3 chromium chromium-driver python3-selenium fonts-dejavu-core
.PHONY: test-html
test-html: $(BUILD)/flopsy catalogue
	@$(RUN_TESTS) tests/browser/test_page.py
