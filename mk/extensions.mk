# The assembler embeds the shim, and the compiler's list of dependencies does not know of it.
$(BUILD)/objects/src/ota/extensions/sources.o: $(wildcard src/ota/extensions/*.py)
