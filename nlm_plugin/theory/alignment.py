"""The least magical state that the closed forms find on a local-unitary orbit."""

import functools
import itertools
import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims, IndexArray, RealArray
from nlm_plugin.core.limits import check_limit
from nlm_plugin.theory.groups import all_qubits, embedding, factors_of, one_prime
from nlm_plugin.theory.like_sides import best_order, descending_moment, standard_order
from nlm_plugin.theory.magic import fourth_moment
from nlm_plugin.theory.unlike_sides import best_pairing


@dataclass(frozen=True, eq=False)
class Frame:
    """Where one side's Schmidt vectors lie.

    Attributes:
        register: The cyclic factors of the side that are used. The others stay in |0>.
        splits: For each factor Z_N an m: the basis is the joint eigenbasis of X^(N/m) and
            Z^m, labelled by Z_(N/m) x Z_m. With m = 1 it is the computational basis.
        placement: The basis vector of each coefficient.
    """

    register: Dims
    splits: Dims
    placement: IndexArray

    @property
    def labels(self) -> Dims:
        """The group that labels the basis."""
        pairs = zip(self.register, self.splits, strict=True)
        return tuple(part for size, split in pairs for part in (size // split, split) if part > 1)

    def vectors(self) -> ComplexArray:
        """The Schmidt vectors as columns, on `register`."""
        labels = np.unravel_index(self.placement, self.register)
        vectors = np.ones((1, len(self.placement)), dtype=np.complex128)
        for size, split, label in zip(self.register, self.splits, labels, strict=True):
            wraps, offsets = np.divmod(np.arange(size)[:, None], size // split)
            phases = np.exp(2j * np.pi * wraps * (label % split) / split) / math.sqrt(split)
            factor = np.where(offsets == label // split, phases, 0)
            vectors = (vectors[:, None] * factor).reshape(-1, len(label))
        return vectors


@dataclass(frozen=True, eq=False)
class Alignment:
    """The state sum_i lam_i |a_i> conj|b_i> with fourth moment `moment`.

    `searched` is true where there were too many orders to try, so that a local search chose one,
    and `skipped` where only its starting orders were tried.
    """

    moment: float
    side_a: Frame
    side_b: Frame
    searched: bool
    skipped: bool = False

    @property
    def support(self) -> tuple[Dims, tuple[int, ...]]:
        """A group, and the element of each coefficient, on which a real state has the same F."""
        first, second = self.side_a, self.side_b
        if first is second:
            return first.labels, tuple(first.placement)
        points = first.placement * math.prod(second.register) + second.placement
        return first.labels + second.labels, tuple(points)


def embed(vectors: ComplexArray, register: Dims, dims: Dims) -> ComplexArray:
    """Columns on a `register` of cyclic factors as columns on the sites `dims` that hold it."""
    embedded = np.zeros((math.prod(dims), vectors.shape[1]), dtype=np.complex128)
    embedded[embedding(register, dims)] = vectors
    return embedded


@functools.lru_cache(maxsize=256)
def label_groups(register: Dims) -> dict[Dims, Dims]:
    """Each distinct group that labels a stabilizer basis, by its splits; `register` first."""
    choices = [[m for m in range(1, math.isqrt(n) + 1) if n % m**2 == 0] for n in register]
    groups: dict[Dims, tuple[Dims, Dims]] = {}
    for splits in itertools.product(*choices):
        pairs = zip(register, splits, strict=True)
        group = tuple(part for n, m in pairs for part in (n // m, m) if part > 1)
        groups.setdefault(tuple(sorted(group)), (splits, group))
    return dict(groups.values())


@functools.lru_cache(maxsize=1024)
def _smallest_register(factors: Dims, rank: int) -> Dims:
    """Of each kind of factor, only as many as could hold the whole spectrum."""
    kept: list[int] = []
    for factor in sorted(set(factors)):
        needed = next(count for count in itertools.count(1) if factor**count >= rank)
        kept += [factor] * min(needed, factors.count(factor))
    return tuple(kept)


def _is_slow(register: Dims) -> bool:
    """Whether the search over orders takes far longer than simulating a cut of a chain."""
    return len(register) > 1 and math.prod(register) > 16


def _align_like(
    coefficients: RealArray, factors: Dims, alpha: float, skip_orderings: bool
) -> list[Alignment]:
    rank = len(coefficients)
    register = _smallest_register(factors, rank)
    if all_qubits(register):
        frame = Frame(register, (1,) * len(register), np.arange(rank))
        return [Alignment(descending_moment(coefficients, register, alpha), frame, frame, False)]
    size = math.prod(register)
    check_limit("schmidt_rank", size, f"the closed form needs a side of dimension {size}")
    found = []
    for splits, group in label_groups(register).items():
        if skipped := skip_orderings and _is_slow(register):
            moment, placement, exhaustive = *standard_order(coefficients, group, alpha), False
        else:
            moment, placement, exhaustive = best_order(coefficients, group, alpha)
        frame = Frame(register, splits, placement)
        found.append(Alignment(moment, frame, frame, not exhaustive, skipped))
    return found


def _align_unlike(
    coefficients: RealArray, factors_a: Dims, factors_b: Dims, alpha: float, skip_orderings: bool
) -> Alignment:
    register_a = _smallest_register(factors_a, len(coefficients))
    register_b = _smallest_register(factors_b, len(coefficients))
    size = max(math.prod(register_a), math.prod(register_b))
    check_limit("magic_dimension", size, f"the closed form needs a side of dimension {size}")
    skipped = skip_orderings and (_is_slow(register_a) or _is_slow(register_b))
    moment, on_a, on_b, exhaustive = best_pairing(coefficients, register_a, register_b, skipped)
    side_a = Frame(register_a, (1,) * len(register_a), on_a)
    side_b = Frame(register_b, (1,) * len(register_b), on_b)
    if alpha != 2:  # the pairing of order 2, which is an upper bound like any other
        size = math.prod(register_a + register_b)
        check_limit(
            "magic_dimension", size, f"order {alpha:g} on unlike sides needs {size} amplitudes"
        )
        state = (side_a.vectors() * coefficients) @ side_b.vectors().T
        moment = fourth_moment(state.real.ravel(), register_a + register_b, alpha)
    return Alignment(moment, side_a, side_b, not exhaustive, skipped)


@functools.lru_cache(maxsize=256)
def _common_factors(factors_a: Dims, factors_b: Dims) -> tuple[Dims, bool]:
    """The cyclic factors that both sides have, and whether the others can lower the value."""
    shared = tuple((Counter(factors_a) & Counter(factors_b)).elements())
    return shared, factors_a != factors_b and not one_prime(factors_a + factors_b)


def align(
    probabilities: RealArray,
    dims_a: Dims,
    dims_b: Dims,
    alpha: float = 2,
    skip_orderings: bool = False,
) -> tuple[Alignment, float]:
    """The best state found, and the best F in the computational basis alone.

    Args:
        probabilities: Positive and descending, and no more than either side holds.
        dims_a: The sites of side A.
        dims_b: The sites of side B.
        alpha: The Renyi order. At others than 2, exp(-M_alpha) takes the place of F.
        skip_orderings: Skip the search over orders on large qudit registers.
    """
    rank = len(probabilities)
    check_limit("schmidt_rank", rank, f"the spectrum has rank {rank}")
    coefficients = np.sqrt(probabilities)
    factors_a, factors_b = factors_of(dims_a), factors_of(dims_b)
    if rank == 1:
        side_a, side_b = (Frame(f[:1], (1,), np.arange(1)) for f in (factors_a, factors_b))
        return Alignment(1.0, side_a, side_b, False), 1.0
    if factors_b < factors_a:  # one order of the sides, so that a local search is symmetric too
        best, plain = align(probabilities, dims_b, dims_a, alpha, skip_orderings)
        return replace(best, side_a=best.side_b, side_b=best.side_a), plain
    shared, unlike = _common_factors(factors_a, factors_b)
    found = (
        _align_like(coefficients, shared, alpha, skip_orderings)
        if math.prod(shared) >= rank
        else []
    )
    if unlike:
        found.append(_align_unlike(coefficients, factors_a, factors_b, alpha, skip_orderings))
    if len(found) == 1:
        return found[0], found[0].moment
    best = max(found, key=lambda each: each.moment)
    plain = max(each.moment for each in found if max(each.side_a.splits) == 1)
    searched, skipped = any(each.searched for each in found), any(each.skipped for each in found)
    return replace(best, searched=searched, skipped=skipped), plain
