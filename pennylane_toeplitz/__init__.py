"""PennyLane templates for Toeplitz matrices, their functions and the equations behind them.

They build on Gutiérrez, Mariella, Gonzalez-Conde, Zhuk and Sanz, *Quantum algorithms for the
exponentiation of Toeplitz matrices and applications in partial differential equations*.
"""

from . import _migration
from .linalg import bounds
from .linalg.operators._boundaries import Dirichlet, Neumann, Robin, Walls
from .templates._base import BlockEncoding
from .templates.algebra._product import EncodingProduct, product
from .templates.algebra._sum import EncodingSum, linear_combination
from .templates.diagonal._qft_trotter_step import QFTTrotterStep
from .templates.diagonal._truncated_diag_exp import TruncatedDiagExp
from .templates.equations._grid import Grid
from .templates.equations._pde import PDE
from .templates.equations._pde_encoding import PDEEncoding
from .templates.equations._pde_inverse import PDEInverse
from .templates.equations._pde_propagator import PDEPropagator
from .templates.equations._pde_state import PDEState
from .templates.heat._heat_propagator import HeatPropagator
from .templates.laplacian._laplacian_function import LaplacianFunction
from .templates.laplacian._poisson_inverse import PoissonInverse
from .templates.laplacian._wave_propagator import WavePropagator
from .templates.protocol._storing import restore
from .templates.protocol._storing import store_by_public_name as _store_by_public_name
from .templates.shifts._circulant_power import CirculantPower
from .templates.shifts._skew_circulant_power import SkewCirculantPower
from .templates.solutions._heat_state import HeatState
from .templates.solutions._poisson_state import PoissonState
from .templates.solutions._wave_state import WaveState
from .templates.states._profile_prep import ProfilePrep
from .templates.toeplitz._toeplitz_block_encoding import ToeplitzBlockEncoding
from .templates.toeplitz._toeplitz_exp import ToeplitzExp
from .templates.toeplitz._toeplitz_function import ToeplitzFunction
from .templates.toeplitz._toeplitz_inverse import ToeplitzInverse
from .workflow._band import band_of
from .workflow.execution._native import to_native
from .workflow.execution._simulate import Simulation, block_matrix, simulate
from .workflow.readout._cells import CellMeans, sample_cells, shots_needed
from .workflow.readout._overlap import Overlap, overlap
from .workflow.readout._postselect import PostSelection, postselect
from .workflow.readout._sample import Magnitudes, sample_magnitudes
from .workflow.reports._cost import Cost, cost
from .workflow.reports._explain import explain
from .workflow.reports._explanation import Explanation, Weighed
from .workflow.solvers._equation import PDESolution, solve, solve_steady
from .workflow.solvers._heat import solve_heat
from .workflow.solvers._poisson import solve_poisson
from .workflow.solvers._quantities import Quantity
from .workflow.solvers._series import SolutionSeries
from .workflow.solvers._solution import HeatSolution, PoissonSolution, WaveSolution
from .workflow.solvers._wave import solve_wave

__version__ = "0.3.0"

__all__ = [
    "BlockEncoding",
    "CellMeans",
    "CirculantPower",
    "Cost",
    "Dirichlet",
    "EncodingProduct",
    "EncodingSum",
    "Explanation",
    "Grid",
    "HeatPropagator",
    "HeatSolution",
    "HeatState",
    "LaplacianFunction",
    "Magnitudes",
    "Neumann",
    "Overlap",
    "PDE",
    "PDEEncoding",
    "PDEInverse",
    "PDEPropagator",
    "PDESolution",
    "PDEState",
    "PoissonInverse",
    "PoissonSolution",
    "PoissonState",
    "PostSelection",
    "ProfilePrep",
    "QFTTrotterStep",
    "Quantity",
    "Robin",
    "Simulation",
    "SkewCirculantPower",
    "SolutionSeries",
    "ToeplitzBlockEncoding",
    "ToeplitzExp",
    "ToeplitzFunction",
    "ToeplitzInverse",
    "TruncatedDiagExp",
    "Walls",
    "WavePropagator",
    "WaveSolution",
    "WaveState",
    "Weighed",
    "band_of",
    "block_matrix",
    "bounds",
    "cost",
    "explain",
    "linear_combination",
    "overlap",
    "postselect",
    "product",
    "restore",
    "sample_cells",
    "sample_magnitudes",
    "shots_needed",
    "simulate",
    "solve",
    "solve_heat",
    "solve_poisson",
    "solve_steady",
    "solve_wave",
    "to_native",
]

_store_by_public_name([globals()[name] for name in __all__])
_migration.install()
