# make install      install under PREFIX (/usr/local), below DESTDIR if that is set
# make uninstall    remove what install put there
# make deb          build build/otaforge_VERSION_ARCH.deb
# make dist         build build/otaforge-VERSION.tar.gz from the last commit
# make docs         rewrite docs/commands.md from the commands' tables
# make docs-check   fail if that page is out of date

PREFIX ?= /usr/local
VERSION := $(shell sed -n 's/^.define OTAFORGE_VERSION "\(.*\)"/\1/p' src/base/version.h)
COMMANDS_PAGE ?= docs/commands.md

.PHONY: install uninstall deb dist docs docs-check

install: $(BUILD)/otaforge
	@scripts/install.sh install $< "$(DESTDIR)$(PREFIX)"

uninstall:
	@scripts/install.sh uninstall "$(DESTDIR)$(PREFIX)"

deb: $(BUILD)/otaforge
	@scripts/packages.sh check deb
	@scripts/make-deb.sh $< $(VERSION) $(BUILD)

dist:
	@mkdir -p $(BUILD)
	@git archive --prefix=otaforge-$(VERSION)/ -o $(BUILD)/otaforge-$(VERSION).tar.gz HEAD
	@echo "$(BUILD)/otaforge-$(VERSION).tar.gz"

docs: $(BUILD)/otaforge
	@$< reference markdown >$(COMMANDS_PAGE)
	@$< reference settings >docs/settings.md

docs-check: $(BUILD)/otaforge
	@$< reference markdown | diff -u $(COMMANDS_PAGE) - || \
		{ echo "$(COMMANDS_PAGE) is out of date; run: make docs"; exit 1; }
