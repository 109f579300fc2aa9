"""A state that cannot fit is refused before it is allocated, whatever sets the limit."""

import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg._memory import available_bytes

GIB = 2**30

CAPPED = """
import resource, sys, time
import numpy as np
import pennylane_toeplitz as pt

kind = getattr(resource, sys.argv[1])
resource.setrlimit(kind, (2 * 2**30, resource.getrlimit(kind)[1]))
for n in (4, 21, 27):
    try:
        op = pt.CirculantPower(2 ** (n - 1), range(n))
        print(pt.simulate(op, np.broadcast_to(3.0, 2**n)).values[0].round(6))
    except ValueError as error:
        print(error)
print(pt.solve_heat(np.full((64, 64), 3.0), 0.01, boundary="neumann").values.min().round(4))
for shape in (2**23, 2**30, (2**11, 2**11)):
    start = time.process_time()
    try:
        pt.solve_heat(np.broadcast_to(3.0, shape), 0.01)
    except ValueError as error:
        print(time.process_time() - start < 2, error)
"""


@pytest.mark.parametrize(
    "call",
    [
        lambda u: pt.solve_heat(u, 0.01),
        lambda u: pt.simulate(pt.CirculantPower(1, range(40)), u),
        lambda u: pt.simulate(pt.CirculantPower(1, range(128)), [1, 0]),
        lambda u: pt.simulate(pt.CirculantPower(1, [0]), [1, 0], qml.device("default.qubit", 45)),
        lambda u: pt.sample_magnitudes(pt.CirculantPower(1, range(40)), u, 10),
        lambda u: pt.sample_magnitudes(
            pt.CirculantPower(1, range(22)), u[: 2**22], 10, "default.mixed"
        ),
        lambda u: pt.postselect({"0" * 40: 1}, pt.CirculantPower(1, range(40))).distribution,
    ],
)
def test_no_machine_holds_these(call):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="of memory, and .* is free"):
            call(np.broadcast_to(1.0, 2**40))
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
@pytest.mark.slow
def test_under_a_cap_of_2_gib(limit, monkeypatch):
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # each thread reserves memory
        monkeypatch.setenv(variable, "1")
    root = Path(pt.__file__).parents[1]
    output = subprocess.check_output([sys.executable, "-c", CAPPED, limit], text=True, cwd=root)
    small, large, refusal, two_axes, *heat_refusals = output.splitlines()
    assert small == large == two_axes == "3.0"
    assert refusal.startswith("Simulating 27 wires on lightning.qubit needs")
    assert [line[:15] for line in heat_refusals] == ["True Simulating"] * 3


@pytest.mark.parametrize(
    "files, expected",
    [
        ({}, 64 * GIB),
        (
            {
                "proc/self/cgroup": "0::/jobs/ours",
                "sys/fs/cgroup/jobs/ours/memory.max": "max",
                "sys/fs/cgroup/jobs/memory.max": 2 * GIB,
                "sys/fs/cgroup/jobs/memory.current": GIB,
                "sys/fs/cgroup/jobs/memory.stat": "active_file 7\ninactive_file 1000",
            },
            GIB + 1000,
        ),
        (
            {
                "proc/self/cgroup": "5:cpu:/\n4:memory:/not/mounted/here\n0::/",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": 2 * GIB,
                "sys/fs/cgroup/memory/memory.usage_in_bytes": 500,
                "sys/fs/cgroup/memory/memory.stat": "inactive_file 7\ntotal_inactive_file 100",
            },
            2 * GIB - 400,
        ),
        ({"proc/self/cgroup": "0::/", "sys/fs/cgroup/memory.max": 100 * GIB}, 64 * GIB),
    ],
    ids=["no container", "cgroup v2", "cgroup v1", "generous container"],
)
def test_container_limits(tmp_path, monkeypatch, files, expected):
    monkeypatch.setattr("pennylane_toeplitz.linalg._memory._process", lambda root: [])
    meminfo = f"MemTotal: {128 * 2**20} kB\nMemAvailable:   {64 * 2**20} kB"
    for name, content in {"proc/meminfo": meminfo, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert available_bytes(tmp_path) == expected


def test_a_system_without_these_files_still_has_a_limit(tmp_path):
    assert 2**27 < available_bytes(tmp_path) < 2**50
