"""Each step of the floor in docs/proof.md against explicit Pauli matrices, and the whole against
the search."""

import functools
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import nlm_plugin as nlm
from nlm_plugin.theory.floor import ceilings, fidelity_ceiling, layer_ceiling
from tests.oracles import pauli_magic, paulis, random_state, random_unitary

SIDES = [(2,), (3,), (4,), (5,), (6,), (2, 2)]
report_of = nlm.Report.from_spectrum


def moment(x, dims):
    return math.exp(-pauli_magic(x, dims))


def nested_projectors(rng, size):
    basis = random_unitary(rng, size)
    return [basis[:, :rank] @ basis[:, :rank].conj().T for rank in range(size + 1)]


def expectations(side, left, right):
    """Tr(left P right Q^T) for every P and Q."""
    matrices = np.array(list(paulis(side)))
    return np.einsum("pij,qij->pq", left @ matrices @ right, matrices)


def eight_slots(side, slots):
    a, b, c, d = (expectations(side, *slots[start : start + 2]) for start in range(0, 8, 2))
    return (a * b.conj() * c * d.conj()).sum() / math.prod(side) ** 2


def summed_over_layers(lam, share):
    """The floor's defining sum, in exact arithmetic."""
    heights = [a - b for a, b in zip(lam, [*lam[1:], 0], strict=True)]
    total = 0
    for k in itertools.combinations_with_replacement(range(1, len(lam) + 1), 8):
        orders = math.factorial(8) // math.prod(math.factorial(k.count(n)) for n in set(k))
        ranks = k[0] * k[1] * k[2] * ((1 - share) * k[3] + share * k[4])
        total += orders * math.prod(heights[n - 1] for n in k) * ranks
    return total


def spectra(rng, rank):
    """Generic, falling, flat, nearly flat and degenerate spectra."""
    rows = [rng.dirichlet([1] * rank), rng.dirichlet([0.2] * rank) + 1e-9]
    for count in sorted({2, min(3, rank), max(2, rank - 1), rank}):
        flat = np.arange(rank) < count
        rows += [flat * 1.0, flat * (1 + 0.03 * rng.normal(size=rank))]
    rows += [rng.choice([1.0, 0.2], rank), np.where(np.arange(rank), 0.1, 1.0)]
    return np.array([row / row.sum() for row in rows])


@pytest.mark.parametrize("side", [(2,), (3,), (4,), (2, 2)], ids=str)
def test_the_eight_slot_form_is_a_trace_with_a_projector(side, rng):
    size = math.prod(side)
    four = functools.partial(functools.reduce, np.kron)
    pi = sum(four([p, p.conj(), p, p.conj()]) for p in paulis(side)) / size**2
    np.testing.assert_allclose([pi @ pi, pi.conj().T], [pi, pi], atol=1e-12)
    layers = nested_projectors(rng, size)
    e = [layers[rank] for rank in rng.integers(1, size + 1, 8)]
    a, b = (four([x[0], x[1].conj(), x[2], x[3].conj()]) for x in (e[0::2], e[1::2]))
    assert eight_slots(side, e) == pytest.approx(size**2 * np.trace(a @ pi @ b @ pi))
    x = sum(height * layer for height, layer in zip(rng.random(size), layers[1:], strict=True))
    assert eight_slots(side, [x] * 8) == pytest.approx(moment(x, side * 2))


@pytest.mark.parametrize("side", SIDES, ids=str)
def test_four_slots_give_the_product_of_their_ranks_except_on_planes(side, rng):
    size = math.prod(side)
    ranks = rng.integers(1, size, 8)
    kept = [nested_projectors(rng, size)[rank] for rank in ranks]
    planes = []
    for four in itertools.combinations(range(8), 4):
        slots = [kept[slot] if slot in four else np.eye(size) for slot in range(8)]
        if abs(eight_slots(side, slots) - ranks[list(four)].prod()) > 1e-9:
            planes.append(set(four))
    assert len(planes) == (12 if size % 2 else 14)
    assert all(len(first & second) < 3 for first, second in itertools.combinations(planes, 2))


@pytest.mark.parametrize("side", SIDES, ids=str)
def test_the_form_is_non_negative_and_grows_with_each_layer(side, rng):
    size = math.prod(side)
    layers = nested_projectors(rng, size)
    for slot in range(8):
        ranks = rng.integers(1, size, 8)
        raised = ranks + (np.arange(8) == slot)
        before, after = (eight_slots(side, [layers[k] for k in each]) for each in (ranks, raised))
        k = np.sort(ranks)
        assert abs(before.imag) < 1e-10
        assert -1e-10 < before.real < min(after.real, k[:3].prod() * k[4]) + 1e-10


@pytest.mark.parametrize("odd", [False, True])
@pytest.mark.parametrize("lam", [[1], [5, 3], [9, 9, 4, 1], [7, 5, 4, 2, 1, 0], [10**6, 2, 1]])
def test_the_integral_is_the_sum_over_layers(lam, odd):
    exact = summed_over_layers(lam, Fraction(12 if odd else 14, 70))
    for zeros in (0, 20):  # short and long spectra take different routes
        padded = np.array([*lam, *[0] * zeros], dtype=float)
        assert layer_ceiling(padded, odd) == pytest.approx(float(exact), rel=1e-14)


def test_counts_stand_for_repeated_coefficients():
    lam, counts = np.array([0.7, 0.3, 0.1]), np.array([1, 4, 15])
    repeated = layer_ceiling(lam.repeat(counts), False)
    assert layer_ceiling(lam, False, counts * 1.0) == pytest.approx(repeated, rel=1e-14)


@pytest.mark.parametrize("dims", [(2, 2, 2), (2, 3), (5,)], ids=str)
def test_the_eighth_root_of_f_is_a_norm_whose_arccosine_follows_the_angle(dims, rng):
    def norm(vector):
        return moment(vector, dims) ** (1 / 8)

    for size in np.geomspace(1e-3, 1, 12):
        head, tail = random_state(rng, dims), size * random_state(rng, dims)
        assert norm(head + tail) <= norm(head) + norm(tail)
        assert norm(tail) <= size
        for start in (head, np.eye(len(head))[0]):
            end = (start + tail) / np.linalg.norm(start + tail)
            turn = abs(math.acos(min(1, norm(start))) - math.acos(norm(end)))
            assert turn <= math.acos(abs(np.vdot(start, end))) + 1e-7


@pytest.mark.parametrize(
    ("side_a", "side_b"),
    [
        *((side, side) for side in [(3,), (4,), (5,), (6,), (7,), (8,), (2, 2), (2, 2, 2), (3, 3)]),
        ((2,), (3,)),
        ((2, 2), (3,)),
        ((3,), (4,)),
        ((3,), (5,)),
        ((3,), (3, 3)),
        ((2, 2), (4,)),
        ((2,), (6,)),
        ((2, 2), (2, 2, 2)),
    ],
    ids=str,
)
def test_no_search_goes_below_the_floor(side_a, side_b, rng):
    rows = spectra(rng, min(math.prod(side_a), math.prod(side_b)))
    found = nlm.minimize(rows, side_a, site_dims_b=side_b, starts=8, backend="numpy").minimum
    lam = np.sqrt(-np.sort(-rows))
    floors = -np.log(ceilings(lam, side_a, side_b).best)
    assert (floors <= found + 1e-12).all()
    assert (-np.log(fidelity_ceiling(lam, side_a, side_b)) <= found + 1e-12).all()
    for row, floor in zip(rows, floors, strict=True):
        report = report_of(row, side_a, site_dims_b=side_b)
        assert floor <= report.value + 1e-12
        assert report.lower_bound == pytest.approx(floor, abs=1e-12)
        assert side_a != side_b or (report.lower_bound > 0) == (report.value > 0)


@pytest.mark.parametrize(
    ("weights", "side", "value"),
    [
        ([0.8, 0.2], (2, 2, 2), 0.2618843796),
        ([0.4, 0.2, 0.1, 0.1, *[0.05] * 4], (2, 2, 2), 0.4899857056),
        ([4, 2, 2, *[1] * 6], (3, 3, 3), None),
        ([3, 1, 1, 1, 1], (5,), None),
        (np.repeat([9, 7, 4, 3, 2, 1], [1, 1, 2, 4, 8, 48]), (2,) * 7, None),
    ],
)
def test_a_staircase_is_proven_at_any_rank_without_the_preprint(weights, side, value):
    report = report_of(np.divide(weights, np.sum(weights)), side)
    assert (report.status, report.bounds) == ("proven", (report.value, report.value))
    assert report.value == pytest.approx(value or report.value, abs=1e-10)
    assert report.value > 0.05
    assert "preprint" not in report.reason


def test_a_negligible_tail_is_proven():
    tail = 1e-9 * 0.5 ** np.arange(14)
    report = report_of([0.8, 0.2 - tail.sum(), *tail], (2,) * 4)
    assert (report.schmidt_rank, report.status) == (16, "proven")


@pytest.mark.parametrize("weight", [1e-2, 1e-4, 1e-8, 1e-16])
@pytest.mark.parametrize("rank", [7, 8])
def test_the_head_of_rank_six_beats_the_triangle_inequality(rank, weight, rng):
    head = np.sort(0.1 + 0.4 * rng.dirichlet([0.5] * 6))[::-1] * (1 - weight)
    spectrum = np.append(head, weight * rng.dirichlet([3] * (rank - 6)))
    report = report_of(spectrum, (2, 2, 2))
    found = nlm.minimize(spectrum, (2, 2, 2), starts=4, backend="numpy").minimum
    norm = moment(np.diag(np.sqrt([*head, 0, 0])), (2,) * 6) ** (1 / 8)
    assert -8 * math.log(norm + math.sqrt(weight)) < report.lower_bound < min(found, report.value)
    assert report.status == "conjectured"
    own = -math.log(ceilings(report.schmidt_coefficients, (2, 2, 2), (2, 2, 2)).own)
    borrowed = "lower bound rests on the rank 6 theorem of a preprint" in report.reason
    assert borrowed == (report.lower_bound > own + 1e-12)
    assert borrowed or weight == 1e-2


def test_the_preprint_is_named_only_where_it_is_used():
    assert "preprint" in report_of([0.5, 0.2, 0.15, 0.1, 0.05], (2, 2, 2)).reason
    flat = report_of([1 / 12] * 12, (2,) * 4)
    assert flat.lower_bound == pytest.approx(0.48, abs=0.01)
    assert "preprint" not in flat.reason
    assert "preprint" not in report_of([0.6, 0.3, 0.1], 5).reason


@pytest.mark.parametrize("p", [0.5, 0.8, 0.99])
def test_a_qubit_against_a_qutrit_has_the_mean_of_both_formulas(p):
    e = p * (1 - p)
    mean = -math.log((1 - 4 * e + 16 * e**2) * (1 - 4 * e + 8 * e**2)) / 2
    for side_a, side_b in [(2, 3), (3, 2)]:
        report = report_of([p, 1 - p], side_a, site_dims_b=side_b, base=2)
        assert report.lower_bound == pytest.approx(mean / math.log(2))
        assert report.status == "upper_bound"


def test_the_bound_is_the_same_all_over_the_orbit(rng):
    x = np.sqrt([[0.8, 0, 0], [0, 0.2, 0]])
    turned = random_unitary(rng, 2) @ x @ random_unitary(rng, 3).T
    first, second = (nlm.analyze(each.ravel(), dims=(2, 3)) for each in (x, turned))
    assert first.lower_bound == pytest.approx(second.lower_bound)
    assert second.lower_bound <= pauli_magic(turned, (2, 3))


def test_the_floor_is_never_below_the_anti_flatness_bound(rng):
    for rank in rng.integers(2, 65, 40):
        report = report_of(rng.dirichlet([rng.uniform(0.05, 3)] * rank), (2,) * 6)
        assert report.lower_bound >= -math.log(1 - 4 * report.anti_flatness) - 1e-12


@pytest.mark.parametrize(("short", "long"), [((3,), (3, 3)), ((3,), (3, 3, 3))], ids=str)
def test_registers_of_one_prime_need_not_have_equal_lengths(short, long, rng):
    rows = spectra(rng, 3)[:4]
    found = nlm.minimize(rows, short, site_dims_b=long, starts=6, backend="numpy").minimum
    for row, minimum in zip(rows, found, strict=True):
        report = report_of(row, short, site_dims_b=long)
        assert report.value == pytest.approx(nlm.closed_form(row, short))
        assert report.value <= minimum + 1e-10
        assert report.status == "conjectured"
        assert "unlike" not in report.reason


def test_four_levels_a_side_need_no_preprint_and_serve_unlike_sides():
    spectrum = [0.6, 0.3, 0.1]
    for side in (4, (2, 2)):
        report = report_of(spectrum, side)
        assert (report.status, "preprint" in report.reason) == ("proven", False)
        mean = (report.value + nlm.closed_form(spectrum, 3)) / 2
        assert report_of(spectrum, side, site_dims_b=3).lower_bound == pytest.approx(mean)


def test_the_ququint_floor_is_close_on_the_median_spectrum(rng):
    reports = [report_of(row, 5) for row in rng.dirichlet([0.5] * 5, 101)]
    assert 0 < np.median([1 - each.lower_bound / each.value for each in reports]) < 0.05
    assert {each.status for each in reports} == {"conjectured"}
