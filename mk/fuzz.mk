# make fuzz    run each target in tests/fuzz/ under libFuzzer, AddressSanitizer and UBSan
#
# ONLY="NAME..." picks targets. FUZZ_SECONDS=N is the time for each (600).
# docs/limits.md has the method.

FUZZ_SOURCES := $(sort $(wildcard tests/fuzz/*.c))
FUZZ_NAMES := $(FUZZ_SOURCES:tests/fuzz/%.c=%)
FUZZ_SECONDS ?= 600
FUZZ_CFLAGS := -O2 -gline-tables-only -fno-omit-frame-pointer \
	-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all

.PHONY: fuzz fuzzers fuzzer-programs
.SECONDARY: $(call objects_of,$(FUZZ_SOURCES))

fuzz: fuzzers
	@scripts/fuzz.sh $(BUILD) $(FUZZ_SECONDS) $(or $(ONLY),$(FUZZ_NAMES))

fuzzers:
	@scripts/packages.sh install build test fuzz
	@$(MAKE) --no-print-directory $(JOBS) all
	@$(MAKE) --no-print-directory $(JOBS) fuzzer-programs BUILD=$(BUILD)/fuzz CC=clang \
		CFLAGS="$(FUZZ_CFLAGS)"

fuzzer-programs: $(addprefix $(BUILD)/fuzzers/,$(or $(ONLY),$(FUZZ_NAMES)))

$(BUILD)/fuzzers/%: $(BUILD)/objects/tests/fuzz/%.o $(BUILD)/libotaforge.a
	@mkdir -p $(@D)
	@echo "  LINK  $@"
	@$(CC) $(ALL_CFLAGS) -fsanitize=fuzzer $(LDFLAGS) -o $@ $^ $(LIBS)

# The tests need no clang: one program holds all the targets, each under a name of its own.
REPLAY_OBJECTS := $(FUZZ_NAMES:%=$(BUILD)/objects/replay/%.o)

$(BUILD)/objects/replay/%.o: tests/fuzz/%.c | check-build-packages
	@mkdir -p $(@D)
	@echo "  CC    $<"
	@$(CC) $(ALL_CFLAGS) -DLLVMFuzzerTestOneInput=fuzz_$* -MMD -MP -c -o $@ $<

$(BUILD)/tests/replay: tests/fuzz/replay/main.c $(REPLAY_OBJECTS) $(BUILD)/libotaforge.a
	@mkdir -p $(@D)
	@$(CC) $(ALL_CFLAGS) '-DEACH_TARGET=$(foreach name,$(FUZZ_NAMES),TARGET($(name)))' \
		$(LDFLAGS) -o $@ $^ $(LIBS)

test-programs: $(BUILD)/tests/replay

-include $(REPLAY_OBJECTS:.o=.d) $(patsubst %.o,%.d,$(call objects_of,$(FUZZ_SOURCES)))
