# Every target but test-mpi installs what it needs into a virtual environment in this folder.
#   make test PYTHON=python3.13              another interpreter, in an environment of its own
#   make test-devices DEVICE=lightning.gpu   the device suite on one device

ifdef PYTHON
VENV ?= .venv-$(shell $(PYTHON) -c "import sys; print(*sys.version_info[:2], sep='.')")
endif
PYTHON ?= python3
VENV ?= .venv
WORKERS ?= 2
MPI_PYTHON ?= python3
MPIRUN ?= mpirun
RANKS ?= 2
NEWER_PYTHON ?= python3.12
PYTEST = MPLBACKEND=Agg OMP_NUM_THREADS=1 $(1)/bin/python -m pytest -n $(WORKERS)
CORE_TESTS := README.md pennylane_toeplitz tests/circuits tests/constructions tests/primitives
BIN := $(VENV)/bin

.PHONY: help demo test test-slow test-oldest test-prerelease test-devices test-mpi lint docs devices-and-docs bench clean

help:
	@echo "make demo          solve the heat equation on 2**40 points, print its figures and save a plot"
	@echo "make test          run the quick tests and doctests that need no plugin"
	@echo "make test-slow     run the rest of them, among them most random tests and the released costs"
	@echo "make test-oldest   run both on the oldest versions that setup.cfg allows"
	@echo "make test-prerelease  run the core of them on PennyLane's newest pre-release"
	@echo "make test-devices  run the device suite; DEVICE=name picks one device"
	@echo "make test-mpi      run on several MPI ranks; MPI_PYTHON names a Python with such a build"
	@echo "make lint          check style, types and the direction of imports"
	@echo "make docs          run the tutorials and build the manual in docs/_build/html"
	@echo "make bench         measure this library beside its peers"
	@echo "make clean         remove the environments and everything built"

demo: $(VENV)/.plot $(VENV)/.mps
	MPLBACKEND=Agg $(BIN)/python tutorials/trillion_points/demo.py

# One thread a worker: the states are small, and the workers already fill the cores.
test: $(VENV)/.test
	$(call PYTEST,$(VENV)) --ignore=tests/devices --ignore=tests/mpi -m "not slow"

test-slow: $(VENV)/.test
	$(call PYTEST,$(VENV)) $$(grep -rl --include='*.py' pytest.mark.slow tests) -m slow

# Each lower bound of the package and of its plot and mps extras becomes an exact version.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	sed -n '/^install_requires/,/^test =/s/^ *\([a-z-]*\)>=\([0-9.]*\).*/\1==\2/p' setup.cfg > .venv-oldest/oldest.txt
	.venv-oldest/bin/python -m pip install --quiet --constraint .venv-oldest/oldest.txt --editable ".[test]"
	$(call PYTEST,.venv-oldest) --ignore=tests/devices --ignore=tests/mpi

# The package does not allow that PennyLane yet, so it runs from the checkout. It needs Python 3.12.
test-prerelease:
	$(NEWER_PYTHON) -m venv .venv-prerelease
	.venv-prerelease/bin/python -m pip install --quiet --upgrade --pre pennylane pennylane-lightning
	.venv-prerelease/bin/python -m pip install --quiet pennylane cloudpickle hypothesis matplotlib mpmath psutil pytest-xdist quimb tqdm
	$(call PYTEST,.venv-prerelease) $(CORE_TESTS)

test-devices: $(VENV)/.test $(VENV)/.devices $(VENV)/.catalyst
	$(BIN)/python -m pytest tests/devices $(if $(DEVICE),--device=$(DEVICE))

# It installs nothing: MPI_PYTHON needs this package, pytest, mpi4py and an MPI build of lightning.
test-mpi:
	OMP_NUM_THREADS=1 $(MPIRUN) -np $(RANKS) $(MPI_PYTHON) -m pytest -q -p no:cacheprovider tests/mpi

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.docs
	MPLBACKEND=Agg $(BIN)/python -m sphinx -W --keep-going -b html docs docs/_build/html

# Each of the two is one process, so CI runs them side by side once their packages are installed.
devices-and-docs: $(VENV)/.test $(VENV)/.devices $(VENV)/.catalyst $(VENV)/.docs
	OMP_NUM_THREADS=1 $(MAKE) --jobs=2 --output-sync --keep-going test-devices docs

# The peers need newer packages than the plugins allow, so the benchmark makes its own environment.
bench:
	MPLBACKEND=Agg $(PYTHON) -m benchmarks $(SECTIONS)

clean:
	rm -rf .venv .venv-* build dist *.egg-info
	rm -rf docs/_build docs/generated docs/tutorials docs/sg_execution_times.rst

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('Python 3.11 or later is needed: name one, as in make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)

# The empty file .NAME records that the extra NAME of setup.cfg is installed.
$(VENV)/.%: setup.cfg | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
