# make bench          time every job on the reference pair, beside Debian's bsdiff and signapk
# make bench OLD=DIR NEW=DIR    the same on two product directories of yours
# make bench-scale    time ten times the pair, a 300 MB file, many threads and 3 GB images,
#                     and show how CPU time grows with equal entries and files of one name
# make bench-vm UPDATER=FILE SDK=N    time verify --vm with that ARM updater
#
# RUNS=N takes the median of N runs. ONLY=WORD keeps the jobs whose names hold WORD.
# docs/performance.md has the method.

BENCH_DIR ?= $(BUILD)/bench
BENCH_FLAGS = --otaforge $(BUILD)/otaforge --work "$(BENCH_DIR)" $(if $(RUNS),--runs $(RUNS)) \
	$(if $(ONLY),--only "$(ONLY)") $(if $(OLD)$(NEW),--pair "$(OLD)" "$(NEW)")

.PHONY: bench bench-scale bench-vm bench-tools

bench-tools:
	@scripts/packages.sh install build bench
	@command -v npm >/dev/null || [ -n "$(OLD)" ] || scripts/packages.sh install bench-pair
	@$(MAKE) --no-print-directory $(JOBS) all

bench: bench-tools
	@python3 -B scripts/bench/bench.py $(BENCH_FLAGS)

bench-scale: bench-tools
	@python3 -B scripts/bench/scale.py $(BENCH_FLAGS)

bench-vm: bench-tools
	@python3 -B scripts/bench/vm.py $(BENCH_FLAGS)
