# make            build build/lugal           make setup    install the Debian packages
# make run        solve the channel           make test     run the tests
# make sanitize   the tests under ASan/UBSan  make lint     format and lint checks
# make bench      compare with the peers      make deb      build a Debian package
# make format     format the sources          make install, make uninstall (PREFIX, DESTDIR)

PREFIX ?= /usr/local
BUILD ?= build
CFLAGS ?= -O3 -g
WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wvla
# pkg-config runs only when a recipe needs it, so that `make setup run` works on a bare machine.
export CC CPPFLAGS SUNDIALS_PREFIX
LANGUAGE = -std=c11 -D_XOPEN_SOURCE=700 -fopenmp -Isrc $$(pkg-config --cflags lua5.4) \
  $$(sh scripts/sundials.sh cflags)
VECTORS = $(if $(filter x86_64,$(shell uname -m)),-mprefer-vector-width=256)
MATH = $(VECTORS) -ffp-contract=fast -fno-math-errno -fno-trapping-math
# Lua is linked statically, which makes its calls quicker; -E lets C modules find it.
LIBRARIES = -Wl,-E -l:liblua5.4.a $(call SOLVERS,program)
SOLVERS = -ljansson $$(sh scripts/sundials.sh $(1)) -fopenmp -ldl -lm
# The shared library takes Lua from its host. It stays loaded, since OpenMP's threads outlive a state.
SHARED = -shared -Wl,-soname,liblugal.so.0,--version-script=scripts/exports.map,-z,nodelete
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all

MPI = $(wildcard src/mpi/*.c)
MPI_FLAGS = -isystem /usr/include/hypre $$(pkg-config --cflags ompi-c | sed "s/-I/-isystem /g")
CORE = $(filter-out $(MPI),$(wildcard src/*/*.c))
TESTS = $(wildcard tests/*.c tests/*/*.c)
LUA = $(shell find lua -name '*.lua' | sort)
C_FILES = $(wildcard src/*.c) $(CORE) $(TESTS) $(wildcard scripts/*/*.c examples/*/*.c)
OBJECTS = $(CORE:%.c=$(BUILD)/%.o) $(BUILD)/modules.o
COMPILE = $(CC) $(LANGUAGE) $(MATH) -fPIC -fno-semantic-interposition $(WARNINGS) $(CPPFLAGS) \
  $(CFLAGS) -MMD -MP -c $< -o $@
# Silent on success: even with --quiet, clang-tidy counts the warnings it hid in system headers.
TIDY = out=$$(clang-tidy --quiet "$$1" -- $(LANGUAGE) $(MPI_FLAGS) 2>&1) || \
  { printf "%s\n" "$$out"; exit 1; }
HEADERS = $(wildcard src/*.h src/*/*.h tests/*.h tests/*/*.cpp)
SETUP = $(filter setup,$(MAKECMDGOALS))
GOALS = $(filter-out setup,$(MAKECMDGOALS))

# The groups of scripts/packages.sh that a goal needs. `make setup` alone prepares for the tests.
NEEDS_run = build plot
NEEDS_all = build mpi
NEEDS_install = build mpi plot
NEEDS_deb = build mpi
NEEDS_format = lint
NEEDS_lint-lua = lint
NEEDS_lint = build mpi test lint
NEEDS_bench = build mpi plot test bench
NEEDS = $(foreach goal,$(or $(GOALS),test),$(or $(NEEDS_$(goal)),build mpi plot test))

# One goal is built on all cores, unless -j says otherwise. Several are made in turn.
ifeq ($(MAKELEVEL)$(word 2,$(GOALS)),0)
MAKEFLAGS += -j$(shell nproc)
endif
MAKEFLAGS += --no-print-directory

.PHONY: mpi all setup run test sanitize lint lint-lua format bench install uninstall deb clean
.PHONY: need-build need-test need-lint
.DELETE_ON_ERROR:

all: $(BUILD)/lugal $(BUILD)/lugal.so mpi

# The module for mpirun is built only where Open MPI and hypre are installed.
mpi: | need-build
	@if sh scripts/packages.sh check mpi 2>/dev/null; then \
	  $(MAKE) --silent $(BUILD)/lugal-mpi.so; fi

setup:
	@sh scripts/packages.sh install $(sort $(NEEDS))
	@$(if $(filter lint,$(NEEDS)),sh scripts/lint/lua.sh install)

need-build need-test need-lint: | $(SETUP)
	@sh scripts/packages.sh check $(@:need-%=%) $(if $(filter need-test,$@),plot)

run: $(BUILD)/lugal
	@cd $(BUILD) && ./lugal "$(CURDIR)/examples/channel.lua"

test: all $(BUILD)/run-tests
	LUGAL=$(abspath $(BUILD)/lugal) $(BUILD)/run-tests

sanitize: | need-build need-test
	$(MAKE) test BUILD=$(BUILD)/sanitize CFLAGS="-O1 -g $(SANITIZERS)" LDFLAGS="$(SANITIZERS)"

lint: lint-lua | need-build need-test need-lint
	$(CC) $(LANGUAGE) $(MPI_FLAGS) $(WARNINGS) -Werror -fsyntax-only $(C_FILES) $(MPI)
	clang-format --dry-run --Werror $(C_FILES) $(MPI) $(HEADERS)
	echo $(C_FILES) $(MPI) | xargs -n 1 -P $$(nproc) sh -c '$(TIDY)' tidy

lint-lua: | need-lint
	luacheck --quiet lua scripts examples tests
	@sh scripts/lint/lua.sh check $(LUA)

format: | need-lint
	@clang-format -i $(C_FILES) $(MPI) $(HEADERS)
	@sh scripts/lint/lua.sh format $(LUA)

bench: all $(BUILD)/native-flux $(BUILD)/finite-volumes
	/usr/bin/python3 -B scripts/bench/run.py $(BUILD)/lugal $(SECTIONS)

ROOT = $(DESTDIR)$(PREFIX)
VERSION = $(shell sed -n 's/^  version = "\(.*\)",/\1/p' lua/lugal/init.lua)

# The Lua files are compiled into the program; the copies are for editors, and for reading.
install: all
	install -D -s $(BUILD)/lugal "$(ROOT)/bin/lugal"
	[ ! -e $(BUILD)/lugal-mpi.so ] || \
	  install -D -s -m 644 $(BUILD)/lugal-mpi.so "$(ROOT)/lib/lugal/lugal-mpi.so"
	install -D -s -m 644 $(BUILD)/lugal.so "$(ROOT)/lib/liblugal.so.0"
	install -d "$(ROOT)/lib/lua/5.4" "$(ROOT)/lib/pkgconfig"
	ln -sf liblugal.so.0 "$(ROOT)/lib/liblugal.so"
	ln -sf ../../liblugal.so.0 "$(ROOT)/lib/lua/5.4/lugal.so"
	install -D -m 644 src/lugal.h "$(ROOT)/include/lugal.h"
	sed 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|' scripts/lugal.pc.in \
	  >"$(ROOT)/lib/pkgconfig/lugal.pc"
	install -D -m 644 docs/lugal.1 "$(ROOT)/share/man/man1/lugal.1"
	for file in $(LUA) $$(find examples -type f); do \
	  install -D -m 644 $$file "$(ROOT)/share/lugal/$$file"; done
	for file in README.md docs/*.md docs/*.png; do \
	  install -D -m 644 $$file "$(ROOT)/share/doc/lugal/$$file"; done

uninstall:
	rm -f "$(ROOT)/bin/lugal" "$(ROOT)/share/man/man1/lugal.1" "$(ROOT)/include/lugal.h"
	for file in liblugal.so liblugal.so.0 lua/5.4/lugal.so pkgconfig/lugal.pc; do \
	  rm -f "$(ROOT)/lib/$$file"; done
	rm -rf "$(ROOT)/lib/lugal" "$(ROOT)/share/lugal" "$(ROOT)/share/doc/lugal"

deb: $(BUILD)/lugal $(BUILD)/lugal.so
	rm -rf $(BUILD)/package
	$(MAKE) install PREFIX=/usr DESTDIR=$(BUILD)/package
	sh scripts/deb.sh $(BUILD)/package $(BUILD)

clean:
	rm -rf $(BUILD)

$(BUILD)/lugal: $(BUILD)/src/main.o $(OBJECTS)
	@echo "link $@"
	@$(CC) $(LDFLAGS) $^ $(LIBRARIES) -o $@

$(BUILD)/lugal.so: $(BUILD)/src/lugal.o $(OBJECTS)
	@echo "link $@"
	@$(CC) $(LDFLAGS) $(SHARED) $^ $(call SOLVERS,libs) -o $@

$(BUILD)/lugal-mpi.so: $(MPI) $(wildcard src/mpi/*.h src/linalg/*.h)
	@mkdir -p $(@D)
	@echo "cc $@"
	@$(CC) $(LANGUAGE) $(MPI_FLAGS) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -shared -fPIC $(MPI) \
	  -lHYPRE $$(pkg-config --libs ompi-c) -lm -o $@

$(BUILD)/run-tests: $(TESTS:%.c=$(BUILD)/%.o) $(OBJECTS)
	@echo "link $@"
	@$(CC) $(LDFLAGS) $^ $(LIBRARIES) $$(pkg-config --libs check) -o $@

$(BUILD)/native-flux: $(BUILD)/scripts/bench/native_flux.o $(OBJECTS)
	@echo "link $@"
	@$(CC) $(LDFLAGS) $^ $(LIBRARIES) -o $@

$(BUILD)/finite-volumes: $(addprefix $(BUILD)/,scripts/bench/finite_volumes.o src/base/process.o \
  src/base/status.o)
	@echo "link $@"
	@$(CC) $(LDFLAGS) $^ -lm -o $@

$(TESTS:%.c=$(BUILD)/%.o): | need-test

$(BUILD)/%.o: %.c | need-build
	@mkdir -p $(@D)
	@echo "cc $<"
	@$(COMPILE)

$(BUILD)/modules.o: $(BUILD)/modules.c
	@echo "cc $<"
	@$(COMPILE)

$(BUILD)/modules.c: scripts/embed.lua $(LUA) | need-build
	@mkdir -p $(@D)
	@echo "embed lua/"
	@lua5.4 scripts/embed.lua $@ $(LUA)

-include $(C_FILES:%.c=$(BUILD)/%.d)
