# The assembler embeds these files, and the compiler's list of dependencies does not know of them.
$(BUILD)/objects/src/ota/extensions/sources.o: $(wildcard src/ota/extensions/*.py)
$(BUILD)/objects/src/verify/vm/initramfs.o: $(wildcard src/verify/vm/*.sh)
