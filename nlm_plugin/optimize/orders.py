"""The search at the Renyi orders that `renyi.whole_order` leaves out, by L-BFGS in NumPy.

At order 1 and below, an expectation value of zero is a kink or an infinite curvature, and the
minimum tends to have many. So each |<P>|^2 is raised by an amount that shrinks stage by stage.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import ComplexArray, IndexArray, RealArray
from nlm_plugin.optimize import lbfgs
from nlm_plugin.optimize.ascent import Climb, Frames, Summits
from nlm_plugin.optimize.landscape import Landscape
from nlm_plugin.optimize.numpy_backend import Gradient, matrices_of
from nlm_plugin.optimize.starts import completed
from nlm_plugin.theory import renyi

_LEAST_SMOOTHING = 1e-30


def climber(landscape: Landscape, alpha: float) -> Climb:
    """The ascent of exp(-M_alpha)."""
    return partial(_climb, Gradient(landscape), alpha)


def _smoothings(alpha: float) -> list[float]:
    """Enough stages that what the last one adds to a term, smoothing^alpha, is round-off."""
    if alpha > 1:
        return [_LEAST_SMOOTHING]
    return [10.0**-power for power in range(2, 27, 3) if (power - 2) * alpha < 12]


def _frames(points: ComplexArray, rows: int) -> Frames:
    """A point is U_A where the sides are paired, and else diag(U_A, U_B)."""
    frame_a = points[:, :rows, :rows]
    paired = points.shape[1] == rows
    return Frames(frame_a, frame_a.conj() if paired else points[:, rows:, rows : 2 * rows])


def _climb(
    gradient: Gradient,
    alpha: float,
    coefficients: RealArray,
    starts: Frames,
    stop: NDArray[np.bool_],
) -> Summits:
    shape, rows = (len(coefficients), len(starts.a)), coefficients.shape[1]
    points = starts.a if gradient.paired else lbfgs.block_diagonal(starts.a, completed(starts.b))
    points = np.tile(points, (shape[0], 1, 1))
    coefficients = np.repeat(coefficients, shape[1], axis=0)

    def evaluate(
        smoothing: float, points: ComplexArray, active: IndexArray
    ) -> tuple[RealArray, ComplexArray]:
        def score(squares: RealArray) -> tuple[RealArray, RealArray]:
            raised = squares + (smoothing or _LEAST_SMOOTHING) * (1 - squares)
            terms = renyi.terms(raised, alpha, 0.0) if smoothing else renyi.terms(squares, alpha)
            return terms, renyi.slopes(raised, alpha) * (1 - smoothing)

        matrices = matrices_of(_frames(points, rows), coefficients[active])
        means, pulls = gradient(matrices, score)
        moments = renyi.moment_of(means, alpha)
        pulls *= (4 * moments ** (2 - alpha))[:, None, None]
        left, right = pulls @ matrices.conj().mT, matrices.conj().mT @ pulls
        turns = left - right if gradient.paired else lbfgs.block_diagonal(left, right.mT)
        return moments, turns - turns.conj().mT

    for smoothing in _smoothings(alpha):
        _, points, converged = lbfgs.climb(partial(evaluate, smoothing / rows**2), points)
    moments = evaluate(0.0, points, np.arange(len(points)))[0]
    frames = (frame.reshape(*shape, *frame.shape[1:]) for frame in _frames(points, rows))
    return Summits(moments.reshape(shape), converged.reshape(shape), Frames(*frames))
