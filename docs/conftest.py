"""The examples in the manual are doctests, which assume the three imports that its index names."""

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt

# Sphinx runs these, or writes them.
collect_ignore = ["_build", "conf.py", "conftest.py", "figures", "generated", "tutorials"]


@pytest.fixture(autouse=True)
def _imports(doctest_namespace):
    doctest_namespace.update(np=np, qml=qml, pt=pt)
    yield
    plt.close("all")
