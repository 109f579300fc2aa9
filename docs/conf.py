"""Sphinx settings. A build runs every tutorial and figure, and needs no network."""

import configparser
import importlib
import logging
import shutil
import sys
import warnings
from pathlib import Path

from pennylane.exceptions import PennyLaneDeprecationWarning
from sphinx_gallery.sorting import ExplicitOrder

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
sys.path.insert(0, str(ROOT))

setup_cfg = configparser.ConfigParser()
setup_cfg.read(ROOT / "setup.cfg", encoding="utf-8")
project = setup_cfg["metadata"]["name"]
author = copyright = setup_cfg["metadata"]["author"]
release = importlib.import_module("pennylane_toeplitz").__version__

extensions = [
    "matplotlib.sphinxext.plot_directive",
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"

# Figures are drawn during the build. A script in figures/ gets a link to its source.
plot_formats = [("png", 130)]
plot_html_show_formats = False
plot_rcparams = {"figure.constrained_layout.use": True}
plot_apply_rcparams = True

html_theme = "furo"
html_title = project
html_show_sourcelink = False
html_static_path = ["_static"]
html_css_files = ["tables.css"]
# Small enough that a line of 100 characters fits the column.
html_theme_options = {"light_css_variables": {"code-font-size": "11.5px"}}

# The tutorials in reading order, which is also the order in which they are listed.
TUTORIALS = [
    "trillion_points",
    "heat_equation",
    "cooling_fin",
    "wall",
    "electrostatics",
    "plucked_string",
    "block_encoding",
    "exponentials",
    "hardware",
    "diffusivity",
    "tunnelling",
    "oscillators",
    "black_scholes",
]


def stage_tutorials(target: Path) -> None:
    """Copy each ``<name>/demo.py`` to ``<name>.py``: Sphinx-Gallery needs distinct file names."""
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    shutil.copy(ROOT / "tutorials" / "README.rst", target)
    for demo in ROOT.glob("tutorials/*/demo.py"):
        shutil.copy(demo, target / f"{demo.parent.name}.py")


stage_tutorials(DOCS / "_build" / "demos")
warnings.filterwarnings("error", category=PennyLaneDeprecationWarning)
# Under Sphinx, the client's notes on each job would be printed among a tutorial's results.
logging.getLogger("qiskit_ibm_runtime").setLevel(logging.WARNING)
logging.getLogger("qiskit").setLevel(logging.WARNING)

sphinx_gallery_conf = {
    "examples_dirs": "_build/demos",
    "gallery_dirs": "tutorials",
    "filename_pattern": r"\.py$",
    "within_subsection_order": ExplicitOrder([f"{name}.py" for name in TUTORIALS]),
    # An unchanged tutorial must run again, because the library under it may have changed.
    "run_stale_examples": True,
    "capture_repr": (),
    "download_all_examples": False,
    "remove_config_comments": True,
    "show_signature": False,
    "write_computation_times": False,
}


def redraw_figures(app, env, *_changes) -> list[str]:
    """An unchanged figure must be drawn again too, so drop its cache and reread its page."""
    shutil.rmtree(Path(app.doctreedir).parent / "plot_directive", ignore_errors=True)
    return [name for name in env.found_docs if b".. plot::" in env.doc2path(name).read_bytes()]


def setup(app) -> None:
    app.connect("env-get-outdated", redraw_figures)
