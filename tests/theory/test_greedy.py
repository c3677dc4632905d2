"""The greedy path of docs/proof.md: each step against explicit Pauli matrices, and the proof that
the steps keep the caps."""

import itertools

import numpy as np
import pytest

from nlm_plugin.theory.greedy import CAPS, KNOTS, joined, path_ceiling
from tests.oracles import paulis, random_state

SMALL = 0.01
"""Steps that lose less weight are settled by the slopes, and the others by subdivision."""


def by_blocks(prime, a, b, c):
    """Hoelder's bounds on the commuting and the other operators' share of F."""
    pairs = (a * b) ** 2 + (a * c) ** 2 + (b * c) ** 2
    powers = a**4 + b**4 + c**4
    if prime == 2:
        return powers + 6 * pairs, 8 * pairs
    product, total = a * b * c, a + b + c
    roots = np.sqrt(a * b) + np.sqrt(a * c) + np.sqrt(b * c)
    return powers + 4 * pairs + 4 * product * total, 2 * pairs + 8 * product * (total + roots)


def by_largest(prime, size, q_low, q_high):
    """The bounds on the same shares from the largest operator, for collision chances in a range."""
    y = (prime * q_high - 1) / (prime - 1)
    return y * q_high + (1 - y) / size, y * (1 - q_low)


def after_step(prime, size, m, split, before):
    """A bound on F, if the likeliest outcome and the split of the rest lie in these ranges."""
    m_low, m_high, split_low, split_high = *m, *split
    rest = 1 - m_low
    blocks = by_blocks(prime, m_high * before**0.25, rest * (1 - split_low), rest * split_high)
    q_low = m_low**2 + rest**2 * (1 - 2 * split_high * (1 - split_high))
    q_high = m_high**2 + (1 - m_high) ** 2 * (1 - 2 * split_low * (1 - split_low))
    return np.minimum(blocks, by_largest(prime, size, q_low, q_high)).sum(0)


def holds_on(box, is_settled):
    """Whether `is_settled(lows, highs)` holds on every part of some subdivision of the box."""
    low, high = np.array(box, dtype=float).T[..., None]
    sides = [side for side in (0, 2, 1, 0, 2) if high[side] > low[side]]  # the split matters least
    for side in itertools.islice(itertools.cycle(sides), 12 * len(sides)):
        left = ~is_settled(low, high)
        if not left.any() or not is_settled(low[:, left], low[:, left]).all():
            return not left.any()
        low, high = np.tile(low[:, left], 2), np.tile(high[:, left], 2)
        middle, count = (low[side] + high[side]) / 2, left.sum()
        high[side, :count], low[side, count:] = middle[:count], middle[count:]
    return False


def caps_hold(prime, level, caps):
    splits = (0, 0.5 * (prime - 2))

    def keeps(size):
        def is_settled(low, high):
            m, split, weight = zip(low, high, strict=True)
            capped = np.interp(weight[1], KNOTS, caps)
            before = np.minimum(capped, joined(prime, weight[1], 1 - weight[0]))
            after = after_step(prime, size, m, split, before)
            return after < np.interp(m[0] * weight[0], KNOTS, caps) - 1e-9

        return is_settled

    caps, steps, size = np.array(caps), (0.5, 1 - SMALL), prime**level
    slopes = np.diff(caps) / np.diff(KNOTS)
    weights, heights = (np.array([each[:-1], each[1:]]) for each in (KNOTS, caps))
    small = weights * slopes / (1 - SMALL) <= (4 - 6 * SMALL) * heights - 14 * SMALL
    return (
        caps[-1] == 1
        and (slopes >= 0).all()
        and small.all()
        and (prime == 2 or 1 / 4 + 3 / (4 * size) <= caps[0])
        and holds_on([steps, splits, (1, 1)], keeps(size))
        and holds_on([steps, splits, (0, 1)], keeps(size * prime))
    )


@pytest.mark.parametrize(("prime", "level"), CAPS)
def test_every_step_keeps_the_caps(prime, level):
    assert caps_hold(prime, level, CAPS[prime, level])


@pytest.mark.parametrize(("prime", "level"), CAPS)
def test_lower_caps_are_rejected(prime, level):
    caps = np.array(CAPS[prime, level])
    caps[KNOTS.index(0.7)] -= 0.01
    assert not caps_hold(prime, level, caps)


@pytest.mark.parametrize("prime", [2, 3])
def test_two_losses_do_no_better_than_their_sum(prime, rng):
    first, second, _ = rng.dirichlet([0.5] * 3, 2000).T
    twice = joined(prime, joined(prime, 1.0, first) ** 0.25, second)
    assert (twice <= joined(prime, 1.0, first + second) + 1e-12).all()
    kept, lost, split = rng.random((3, 2000)) * [[1], [1], [prime - 2]]
    blocks = sum(by_blocks(prime, kept, lost * (1 - split), lost * split))
    assert (blocks <= joined(prime, kept, lost) + 1e-12).all()
    even = sum(by_blocks(prime, 1, lost / (prime - 1), lost * (prime - 2) / 2))
    np.testing.assert_allclose(even, joined(prime, 1.0, lost))


def awkward_states(rng, dims):
    """States near a stabilizer state, and near products of one-site states with much magic."""
    for noise in np.geomspace(1e-3, 1, 6):
        product = np.ones(1)
        for dim in dims:
            product = np.kron(product, [1, *[rng.choice([0, 0.2, 0.4, -1])] * (dim - 1)])
        for start in (product, np.eye(len(product))[0]):
            state = start + noise * random_state(rng, dims)
            yield state / np.linalg.norm(state)


@pytest.mark.parametrize("dims", [(2,), (2, 2), (2, 2, 2, 2), (3,), (3, 3), (3, 3, 3)], ids=str)
def test_each_step_of_the_path_obeys_its_bounds(dims, rng):
    prime, matrices = dims[0], np.array(list(paulis(dims)))

    def squares(state):
        return abs(matrices @ state @ state.conj()) ** 2

    def moment(state):
        return (squares(state) ** 2).sum() / len(state)

    for start in awkward_states(rng, dims):
        state, code, weight, probe = start, np.eye(len(start)), 1.0, random_state(rng, dims)
        for sites in range(len(dims), 0, -1):
            if sites == 1 < len(dims):
                assert moment(start) <= path_ceiling(prime, 2, weight, weight, moment(state)) + 1e-9
            x = squares(state)
            logical = squares(code @ probe / np.linalg.norm(code @ probe)) < 1 - 1e-9
            g = matrices[np.argmax(x * logical)]
            g = g / np.linalg.matrix_power(g, prime)[0, 0].astype(complex) ** (1 / prime)
            projectors = [
                sum(np.linalg.matrix_power(g * root, k) for k in range(prime)) / prime
                for root in np.exp(2j * np.pi * np.arange(prime) / prime)
            ]
            parts = np.array(projectors) @ state
            w = np.linalg.norm(parts, axis=1) ** 2
            commuting = abs(matrices @ (g @ probe) - matrices @ probe @ g.T).max(1) < 1e-9
            shares = [(x[kind] ** 2).sum() / len(state) for kind in (commuting, ~commuting)]
            scaled = [moment(part) ** 0.25 for part in parts] + [0] * (3 - prime)
            bounds = by_blocks(prime, *scaled), by_largest(prime, prime**sites, w @ w, w @ w)
            assert (shares <= np.min(bounds, 0) + 1e-9).all()
            state, code = parts[w.argmax()] / w.max() ** 0.5, projectors[w.argmax()] @ code
            weight *= w.max()
        assert moment(state) == pytest.approx(1)
        assert moment(start) <= path_ceiling(prime, 1, weight, weight) + 1e-9
