"""A matrix product state on sites of any dimension, in mixed canonical form.

Every truncation is made at the centre, where it is an orthogonal projection of the whole state.
So dropping a weight w turns the state by exactly arcsin sqrt(w), and these angles add.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.accuracy import Accuracy
from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.simulate.products import narrowed

Tensor = NDArray[Any]
"""Real or complex, with the axes (left bond, site, right bond)."""

NEGLIGIBLE = 1e-8
"""Schmidt coefficients below this give way where a bond is full. Only `angle` counts them."""

_ROUND_OFF = 1e-14
"""Schmidt coefficients below this are dropped, and not counted."""

_CHEAP_BOND, _COSTLY = 64, 1e-11
"""Past that bond, a coefficient below this is not worth its cost, and goes into `angle`."""


@dataclass(eq=False)
class Chain:
    """A normalised matrix product state. Arrays are replaced, never changed, so copies are cheap.

    Attributes:
        tensors: One for each position: left-canonical before `centre`, right-canonical after it.
        coefficients: The descending Schmidt coefficients left of each position, and right of the
            last. Each list dates from the last gate across its bond, and holds within `angle`.
        discarded_weight: The probability lost to `max_bond`: 1 - prod(1 - w) over the weights.
        angle: A bound on the angle to the state that nothing was dropped from.
        centre: The position of the one tensor that need not be an isometry.
    """

    tensors: list[Tensor]
    coefficients: list[RealArray]
    discarded_weight: float = 0.0
    angle: float = 0.0
    centre: int = 0

    @classmethod
    def zeros(cls, dims: Sequence[int]) -> "Chain":
        """The state |0...0>."""
        zero = {dim: np.eye(1, dim, dtype=np.complex128)[..., None] for dim in set(dims)}
        return cls([zero[dim] for dim in dims], [np.ones(1)] * (len(dims) + 1))

    @classmethod
    def from_tensors(cls, arrays: Sequence[Tensor]) -> "Chain":
        """The state of finite arrays in any gauge and of any norm, with end bonds of length 1."""
        tensors, rest, kept = [], np.ones((1, 1)), 1.0
        for array in reversed(arrays):  # scaled at each step, since a long product overflows
            columns = _scaled(array).reshape(-1, len(rest))
            rows = (columns @ rest).reshape(len(array), -1)
            terms = np.linalg.norm(columns, axis=0) @ np.linalg.norm(rest, axis=1)
            kept = min(kept, float(np.linalg.norm(rows) / terms) if terms else 0.0)
            basis, triangle = np.linalg.qr(rows.T)
            tensors.append(basis.T.reshape(len(triangle), array.shape[1], -1))
            rest = _scaled(triangle.T)
        tensors.reverse()
        tensors[0] = tensors[0] * rest[0, 0]
        error = _ROUND_OFF / max(kept, _ROUND_OFF)  # where terms cancel, their round-off stays
        if error > 0.01:
            raise NLMError("the matrix product state is zero, but for the round-off of its terms")
        chain = cls(tensors, [], angle=error if error > _COSTLY else 0.0)
        chain.refresh()
        return chain

    def __len__(self) -> int:
        return len(self.tensors)

    @property
    def bonds(self) -> list[int]:
        """The bond dimension left of each position, and right of the last."""
        return [*map(len, self.tensors), 1]

    @property
    def accuracy(self) -> Accuracy:
        """What the truncations have lost."""
        return Accuracy(angle=min(self.angle, math.pi / 2), discarded_weight=self.discarded_weight)

    def part(self, start: int, stop: int) -> "Chain":
        """A copy of the positions from `start` to before `stop`, between two bonds of length 1."""
        return replace(
            self,
            tensors=self.tensors[start:stop],
            coefficients=self.coefficients[start : stop + 1],
            centre=max(0, min(self.centre, stop - 1) - start),
        )

    def move_centre(self, position: int) -> None:
        """Change the gauge, and not the state."""
        tensors = self.tensors
        for at in range(self.centre, position):
            left, dim, right = tensors[at].shape
            if right > 1:  # else a unit vector, which is an isometry already
                basis, rest = np.linalg.qr(tensors[at].reshape(-1, right))
                tensors[at] = basis.reshape(left, dim, -1)
                tensors[at + 1] = joined(rest, tensors[at + 1])
        for at in range(self.centre, position, -1):
            left, dim, right = tensors[at].shape
            if left > 1:
                basis, rest = np.linalg.qr(tensors[at].reshape(left, -1).T)
                tensors[at] = basis.T.reshape(-1, dim, right)
                tensors[at - 1] = joined(tensors[at - 1], rest.T)
        self.centre = position

    def refresh(self) -> None:
        """Find the Schmidt coefficients of every bond anew."""
        self.move_centre(0)
        self.coefficients = [np.ones(1)]
        rest: Tensor = np.ones((1, 1))
        for tensor in self.tensors:
            rest = narrowed(joined(rest, tensor).reshape(-1, tensor.shape[2]).T).T
            self.coefficients.append(np.linalg.svd(rest, compute_uv=False))

    def merged(self, start: int, stop: int) -> Tensor:
        """These positions as one array with an axis for each, once the centre is among them."""
        self.move_centre(min(max(self.centre, start), stop - 1))
        block = self.tensors[start]
        for tensor in self.tensors[start + 1 : stop]:
            block = joined(block, tensor)
        return block

    def split(
        self, start: int, block: Tensor, max_bond: int | None = None, *, leftwards: bool = False
    ) -> None:
        """Put back a `merged` array. The centre ends at its last position, or else its first.

        Raises:
            LimitError: Without `max_bond`, a bond needs more than the limit `bond_dimension`.
        """
        last = start + block.ndim - 3
        for at in range(start, last):
            shape = block.shape
            left, values, right = _svd(block.reshape(shape[0] * shape[1], -1))
            values = self.coefficients[at + 1] = self._kept(values, max_bond)
            left, right = left[:, : len(values)], right[: len(values)]
            if leftwards and at == last - 1:
                left, self.centre = left * values, at
            else:
                right, self.centre = right * values[:, None], at + 1
            self.tensors[at] = np.ascontiguousarray(left).reshape(*shape[:2], -1)
            block = right.reshape(-1, *shape[2:])
        self.tensors[last] = block

    def _kept(self, values: RealArray, max_bond: int | None) -> RealArray:
        """The leading coefficients, normalised. The others are counted."""
        most = max_bond or current_limits().bond_dimension
        rank = int(np.count_nonzero(values[:_CHEAP_BOND] > _ROUND_OFF))
        rank = min(most, rank + int(np.count_nonzero(values[_CHEAP_BOND:] > _COSTLY)))
        kept, tail = values[:rank], values[rank:]
        length = math.sqrt(kept @ kept)
        if len(tail) and tail[0] > _ROUND_OFF:
            angle = math.atan2(math.sqrt(tail @ tail), length)
            if tail[0] > NEGLIGIBLE:
                if max_bond is None:
                    bond = int(np.count_nonzero(values > NEGLIGIBLE))
                    what = f"the matrix product state reaches bond dimension {bond}"
                    check_limit("bond_dimension", bond, what, "truncate it with max_bond=...")
                self.discarded_weight += (1 - self.discarded_weight) * math.sin(angle) ** 2
            self.angle += angle
        return kept / length

    def reset(self, position: int) -> None:
        """Project a site on its likeliest outcome and return it to |0>. Call `refresh` after."""
        self.move_centre(position)
        tensor = self.tensors[position]
        lengths = np.linalg.norm(tensor, axis=(0, 2))
        fresh = np.zeros_like(tensor)
        fresh[:, 0] = tensor[:, lengths.argmax()] / lengths.max()
        self.angle = math.asin(min(1.0, self.angle / lengths.max()))
        self.tensors[position] = fresh


def joined(first: Tensor, second: Tensor) -> Tensor:
    """The contraction of the last axis of `first` with the first axis of `second`."""
    product = first.reshape(-1, len(second)) @ second.reshape(len(second), -1)
    return product.reshape(first.shape[:-1] + second.shape[1:])


def _scaled(array: Tensor) -> Tensor:
    largest = np.abs(array).max()
    if largest < np.finfo(float).tiny:
        raise NLMError("the matrix product state is zero")
    return array / largest


def _svd(matrix: Tensor) -> tuple[Tensor, RealArray, Tensor]:
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # the fast driver fails to converge on rare matrices
        from scipy.linalg import svd

        if not np.isfinite(matrix).all():
            raise NLMError("the matrix product state holds NaN or infinity") from None
        return svd(matrix, full_matrices=False, lapack_driver="gesvd")
