# make          build build/otaforge; installs nothing
# make demo     build, then make and verify packages from the two builds in testdata/
# make test     run all tests, plainly and under AddressSanitizer and UBSan
# make test-stub    show that no command-line test passes against a program that only exits 0
# make lint     run clang-format, clang-tidy, shellcheck and the Python checks
#
# demo, test and lint install the Debian packages that they miss. mk/ has the other targets.

BUILD ?= build
CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla
ifdef WERROR
WARNINGS += -Werror
endif
ifdef SANITIZE
override CFLAGS := -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all
# The tests start the program thousands of times, and this saves a third of each start.
override LDFLAGS += -no-pie $(if $(findstring clang,$(CC)),,-static-libasan -static-libubsan)
endif
ALL_CFLAGS = -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Isrc -I. \
	-pthread $(WARNINGS) $(CPPFLAGS) $(CFLAGS)
LIBS := -Wl,--as-needed -lzip -ldeflate -lz -lbz2 -lcrypto -ldivsufsort -lpcre2-8 -lexpat \
	-lext2fs -lcom_err -lsquashfs -lbrotlienc -lbrotlidec -llzma -llz4 -lm
JOBS := -j$(shell nproc)

CLI_SOURCES := $(sort $(shell find src/cli -name '*.c'))
LIBRARY_SOURCES := $(filter-out $(CLI_SOURCES),$(sort $(shell find src edify -name '*.c')))
SUPPORT_SOURCES := $(wildcard tests/support/*.c)
UNIT_SOURCES := $(wildcard tests/unit/*.c)
SOURCES := $(CLI_SOURCES) $(LIBRARY_SOURCES) $(SUPPORT_SOURCES) $(UNIT_SOURCES)
objects_of = $(1:%.c=$(BUILD)/objects/%.o)
UNIT_TESTS := $(UNIT_SOURCES:tests/unit/%.c=$(BUILD)/tests/%)

.PHONY: all demo test test-programs test-stub lint format clean check-build-packages
.DELETE_ON_ERROR:
.SECONDARY: $(call objects_of,$(SOURCES))

all: $(BUILD)/otaforge

check-build-packages:
	@scripts/packages.sh check build

$(BUILD)/objects/%.o: %.c | check-build-packages
	@mkdir -p $(@D)
	@echo "  CC    $<"
	@$(CC) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

# Each file in src/cli/commands/ is a command.
COMMAND_NAMES := $(sort $(basename $(notdir $(wildcard src/cli/commands/*.c))))
$(BUILD)/objects/src/cli/command.o: src/cli/commands
$(BUILD)/objects/src/cli/command.o: ALL_CFLAGS += '-DEACH_COMMAND=$(foreach name,$(COMMAND_NAMES),COMMAND($(name)))'

$(BUILD)/libotaforge.a: $(call objects_of,$(LIBRARY_SOURCES))
	@rm -f $@
	@$(AR) rcsT $@ $^

$(BUILD)/otaforge: $(call objects_of,$(CLI_SOURCES)) $(BUILD)/libotaforge.a
	@echo "  LINK  $@"
	@$(CC) $(ALL_CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

$(BUILD)/support.a: $(call objects_of,$(SUPPORT_SOURCES))
	@rm -f $@
	@$(AR) rcsT $@ $^

$(BUILD)/tests/%: $(BUILD)/objects/tests/unit/%.o $(BUILD)/support.a $(BUILD)/libotaforge.a
	@mkdir -p $(@D)
	@$(CC) $(ALL_CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS) -lcmocka

test-programs: $(BUILD)/otaforge $(UNIT_TESTS)

demo:
	@scripts/packages.sh install build
	@$(MAKE) --no-print-directory $(JOBS) all
	@scripts/demo.sh $(BUILD)

test:
	@scripts/packages.sh install build test
	@$(MAKE) --no-print-directory $(JOBS) test-programs
	@$(MAKE) --no-print-directory $(JOBS) test-programs SANITIZE=1 BUILD=$(BUILD)/sanitized
	@tests/run.sh -b $(BUILD) -b $(BUILD)/sanitized

test-stub:
	@scripts/packages.sh install build test
	@tests/run-against-stub.sh

lint:
	@scripts/packages.sh install build test lint
	@scripts/lint.sh

format:
	@find src edify tests -name '*.[ch]' -exec clang-format -i {} +

clean:
	rm -rf $(BUILD)

include $(wildcard mk/*.mk)
-include $(patsubst %.o,%.d,$(call objects_of,$(SOURCES)))
