"""The manual's page lists the examples that are tested, with the rates that are tested."""

from pathlib import Path

from tests.gallery import fipy_examples as fipy
from tests.gallery import py_pde_examples as py_pde

PAGE = Path(__file__).parents[2] / "docs" / "gallery.rst"
OF_FIPY = [*fipy.EXAMPLES, *fipy.CORNERS, fipy.CUBE, fipy.ACOUSTICS, fipy.CAVITY]


def test_page_has_every_name_and_rate():
    text = " ".join(PAGE.read_text(encoding="utf-8").split())
    for example in [*OF_FIPY, *py_pde.EXAMPLES, *py_pde.SPHERES]:
        assert example.name.split()[0] in text
        rates = [example.rhs] if isinstance(example.rhs, str) else example.rhs.values()
        assert all(f"``{rate}``" in text for rate in rates), example.name
