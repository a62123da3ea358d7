# The list of commands is the list of files in cli/commands/. It is rewritten only when that changes.
COMMAND_LIST := \#define COMMANDS(X) $(patsubst cli/commands/%.c,X(%),$(call files,cli/commands,*.c))
GENERATED += $(BUILD)/generated/command_list.h

ifneq ($(COMMAND_LIST),$(file <$(BUILD)/generated/command_list.h))
.PHONY: $(BUILD)/generated/command_list.h
endif
$(BUILD)/generated/command_list.h:
	@mkdir -p $(@D)
	@echo '$(COMMAND_LIST)' >$@

# A journal is of use only to the program that wrote it, and a version number does not tell builds apart.
SOURCE_SUM := \#define SOURCE_SUM "$(shell cat $(filter-out fixtures/% tests/%,$(ALL_CODE)) /dev/null | cksum)"
GENERATED += $(BUILD)/generated/source_sum.h

ifneq ($(SOURCE_SUM),$(file <$(BUILD)/generated/source_sum.h))
.PHONY: $(BUILD)/generated/source_sum.h
endif
$(BUILD)/generated/source_sum.h:
	@mkdir -p $(@D)
	@echo '$(SOURCE_SUM)' >$@
