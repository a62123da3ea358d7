# make scale    measures time and memory as a collection grows; docs/batch.md has the figures

PACKAGES_scale += python3 time dosfstools mtools

.PHONY: scale
scale: $(BUILD)/flopsy $(MAKE_DISKS)
	@$(PYTHON) tests/scale/measure.py $(BUILD)
