# The list of commands is the list of files in cli/commands/. It is rewritten only when that changes.
COMMAND_LIST := \#define COMMANDS(X) $(patsubst cli/commands/%.c,X(%),$(call files,cli/commands,*.c))
GENERATED += $(BUILD)/generated/command_list.h

ifneq ($(COMMAND_LIST),$(file <$(BUILD)/generated/command_list.h))
.PHONY: $(BUILD)/generated/command_list.h
endif
$(BUILD)/generated/command_list.h:
	@mkdir -p $(@D)
	@echo '$(COMMAND_LIST)' >$@
