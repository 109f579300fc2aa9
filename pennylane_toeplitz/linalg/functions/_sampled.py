"""A user's function of an eigenvalue, of which only values are known."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._frozen import UserFunction
from .._grounds import assume
from .._limits import Infeasible
from ..inputs._arrays import as_numbers
from ..inputs._callables import call, require_constant, require_pointwise
from ..operators._stencil import Stencil
from ..spectra._hermitian_spectrum import hermitian_spectrum
from ..spectra._symbol_samples import SymbolSamples, symbol_samples
from ._narrow_features import NarrowFeatures, narrow_features
from ._scalar import ScalarFunction


@dataclass(frozen=True)
class SampledFunction(ScalarFunction):
    """A user's function, assumed to do nothing between its samples that they do not show."""

    user: UserFunction
    matrix: Stencil | None = field(default=None, compare=False)
    """The matrix, with folded offsets, over whose spectrum narrow features are sought."""
    is_sampled = True

    def __call__(self, points: np.ndarray) -> np.ndarray:
        function, flat = self.user.function, [np.ravel(points)]
        try:
            returned = call(function, "f", flat)
        except (TypeError, ValueError, ArithmeticError) as error:
            # Beyond the spectrum, this only rules out the construction that asked.
            raise FailedCall(
                f"f failed on an array of eigenvalues ({error}); write it with NumPy's functions, "
                "or pass numpy.vectorize(f)"
            ) from error
        values = as_numbers(returned, "the result of f")
        if values.shape not in ((), flat[0].shape):
            raise ValueError(
                f"f must give one value for each eigenvalue; got the shape {values.shape} for an "
                f"array of shape {flat[0].shape}. Pass a scalar function such as numpy.exp."
            )
        values = values.astype(complex if np.iscomplexobj(values) else float)
        (require_pointwise if values.ndim else require_constant)(function, "f", flat, values)
        return np.broadcast_to(values, flat[0].shape).reshape(np.shape(points))

    @cached_property
    def _features(self) -> NarrowFeatures:
        assert self.matrix is not None  # only the constructions for a Toeplitz matrix ask
        if self.matrix.is_circulant:
            return self.features_between(symbol_samples(self.matrix).values)
        return self.features_between(hermitian_spectrum(self.matrix).probes())

    def features_between(self, samples: np.ndarray) -> NarrowFeatures:
        """The narrow features that these samples of the spectrum miss."""
        return narrow_features(self.user.function, self, samples)

    def tallest_unseen(self) -> tuple[float, float]:
        """The place and the height of the tallest narrow feature that planning has come upon."""
        features = vars(self).get("_features")  # where cached_property keeps them
        if features is None or not len(features.points):
            return 0.0, 0.0
        return features.points[features.heights.argmax()], features.heights.max()

    def unseen_points(self) -> np.ndarray:
        assume(self._features.assumption)
        return self._features.points

    def unseen_heights(self, samples: SymbolSamples) -> np.ndarray:
        heights = np.zeros(samples.values.shape)
        for axis, modes in enumerate(samples.modes):
            gaps = np.flatnonzero(np.diff(modes) > 1)
            if len(gaps) and len(self.unseen_points()):
                values, own = (np.moveaxis(each, axis, 0) for each in (samples.values, heights))
                tallest = self._features.tallest_between(values[gaps], values[gaps + 1])
                for ends in (gaps, gaps + 1):
                    own[ends] = np.maximum(own[ends], tallest)
        return heights

    def envelope(self, samples: SymbolSamples) -> np.ndarray:
        return np.abs(self(samples.values)) + self.unseen_heights(samples)

    def chebyshev_tail(self, centre: complex, radius: complex, degree: int) -> float:
        return 0.0

    def aliasing(self, matrix: Stencil, axis: int, sizes: np.ndarray) -> float:
        # The missed coefficients are taken to weigh less than the outer half of those seen.
        quarter = len(sizes) // 4
        return float(2 * (sizes[:quarter].sum() + sizes[-quarter:].sum()))


class FailedCall(Infeasible):
    """A user's function has raised an error."""
