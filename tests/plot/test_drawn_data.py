"""Each picture holds the numbers that it claims to."""

import math
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

import nlm_plugin as nlm
from nlm_plugin import plot
from nlm_plugin.plot import triangle
from tests.oracles import pauli_magic
from tests.plot.helpers import chain, legend_of, measured_pair, pair, two_qubit_magic

from_spectrum = nlm.Report.from_spectrum


def test_spectrum_has_a_bar_for_each_probability():
    ax = plot.spectrum(from_spectrum([0.2, 0.5, 0.3], 3, base=2))
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([0.5, 0.3, 0.2])
    value = pauli_magic(np.diag(np.sqrt([0.5, 0.3, 0.2])), (3, 3)) / math.log(2)
    assert ax.get_title() == f"NLM {value:.4g} bits (proven)"
    assert ax.get_yscale() == "linear"


def test_a_long_steep_spectrum_is_one_outline_on_a_log_axis():
    probabilities = 0.8 ** np.arange(100) / (0.8 ** np.arange(100)).sum()
    ax = plot.spectrum(from_spectrum(probabilities, (2,) * 7))
    np.testing.assert_allclose(ax.patches[0].get_data().values, probabilities)
    assert ax.get_yscale() == "log"
    assert ax.get_ylim()[0] < probabilities[-1]


def test_a_flat_spectrum_too_long_to_list():
    circuit = QuantumCircuit(120)
    circuit.h(range(60))
    circuit.cx(range(60), range(60, 120))
    ax = plot.spectrum(nlm.analyze(circuit))
    assert ax.get_yticklabels()[-1].get_text() == "$2^{-60}$"


def test_a_measured_spectrum_has_its_errors():
    estimate = measured_pair()
    ax = plot.spectrum(estimate)
    heights, errors = estimate.schmidt_probabilities, estimate.schmidt_errors
    assert [bar.get_height() for bar in ax.patches] == pytest.approx(heights)
    ends = np.array(ax.collections[0].get_segments())[:, :, 1]
    np.testing.assert_allclose(ends.T, [heights - errors, heights + errors])
    assert "95% interval" in ax.get_title()
    assert "no interval" in plot.spectrum(nlm.estimate(np.diag([1, 0, 0, 0]))).get_title()


def test_profile_marks_and_names_the_gates_that_change_it():
    circuit = pair(0.7)
    circuit.h(1)
    circuit.h(1)
    circuit.cx(0, 1)
    ax = plot.profile(nlm.profile(circuit))
    value = two_qubit_magic(0.7)
    curve, raising, lowering = ax.lines[:3]
    np.testing.assert_allclose(curve.get_ydata(), [0, value, value, value, 0], atol=1e-14)
    np.testing.assert_allclose(raising.get_xydata(), [[1, value]])
    np.testing.assert_allclose(lowering.get_xydata(), [[4, 0]])
    (top,) = ax.child_axes
    names = {label.get_position()[0]: label.get_text() for label in top.get_xticklabels()}
    assert names == {1: "cx [0, 1]", 4: "cx [0, 1]"}
    assert legend_of(ax) == ["gate that raises it", "gate that lowers it"]
    assert ax.get_ylabel() == "non-local magic (nats)"


def test_a_profile_of_zeros_has_no_marks_and_a_sensible_axis():
    ax = plot.profile(replace(nlm.profile(pair(0.0)), complete=False))
    assert len(ax.lines) == 1
    assert ax.get_ylim() == pytest.approx((0, 1), abs=0.1)
    assert "interrupted" in ax.get_title()


def test_cut_map_has_a_row_for_each_cut():
    circuit = QuantumCircuit(4)
    circuit.ry(0.7, 0)
    circuit.cx(0, 1)
    circuit.cx(1, 2)
    profiles = nlm.profile_cuts(circuit, base=2)
    ax = plot.cut_map(profiles)
    (mesh,) = ax.collections
    expected = np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]]) * two_qubit_magic(0.7) / math.log(2)
    np.testing.assert_allclose(mesh.get_array(), expected)
    assert mesh.get_coordinates()[:, 0, 1].tolist() == [0.5, 1.5, 2.5, 3.5]
    assert mesh.colorbar.ax.get_ylabel() == "non-local magic (bits)"
    assert mesh.norm.vmin == 0

    ax = plot.cut_map(nlm.profile(circuit, cut) for cut in ([2], [0, 3]))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["[2]", "[0, 3]"]


def test_a_sweep_is_drawn_in_the_order_of_its_varying_parameter():
    theta, idle = Parameter("theta"), Parameter("idle")
    circuit = pair(theta)
    circuit.rz(idle, 0)
    ax = plot.scan(nlm.sweep(circuit, {theta: [0.9, 0.1, 0.5], idle: 1.0}))
    expected = [[angle, two_qubit_magic(angle)] for angle in (0.1, 0.5, 0.9)]
    np.testing.assert_allclose(ax.lines[0].get_xydata(), expected)
    assert ax.get_xlabel() == "theta"


def test_a_grid_of_two_parameters_is_a_map_and_a_path_is_a_curve():
    a, b = Parameter("a"), Parameter("b")
    points = [{a: x, b: y} for x in (0.3, 0.1, 0.2) for y in (0.0, 0.5)]
    ax = plot.scan(nlm.sweep(pair(a + b), points))
    expected = [[two_qubit_magic(x + y) for x in (0.1, 0.2, 0.3)] for y in (0.0, 0.5)]
    np.testing.assert_allclose(ax.collections[0].get_array(), expected)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("a", "b")

    ax = plot.scan(nlm.sweep(pair(a + b), points[:5]))
    assert ax.lines[0].get_ydata() == pytest.approx(
        [two_qubit_magic(p[a] + p[b]) for p in points[:5]]
    )
    assert ax.get_xlabel() == "point of the sweep"


def test_cuts_past_the_theorem_are_hollow():
    scan = nlm.scan_cuts(chain(6, 4))
    ax = plot.scan(scan)
    np.testing.assert_allclose(ax.lines[0].get_data(), [range(1, 6), scan.values])
    assert ax.lines[1].get_xdata().tolist() == [3]
    assert "partly conjectured" in ax.get_title()


def test_estimates_share_the_first_unit_and_show_unlike_confidences():
    first = replace(measured_pair(), value=0.2, interval=(0.1, 0.25), name="run")
    second = replace(first, unit="bits", name="", confidence=0.68)
    ax = plot.estimates([first, second, replace(first, interval=None)])
    ln2 = math.log(2)
    np.testing.assert_allclose(ax.lines[0].get_xydata(), [[0.2, 0], [0.2 * ln2, 1], [0.2, 2]])
    bars = [[[0.1, 0], [0.25, 0]], [[0.1 * ln2, 1], [0.25 * ln2, 1]]]
    np.testing.assert_allclose(ax.collections[0].get_segments(), bars)
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels == ["run (95%)", "estimate 1 (68%)", "run"]
    assert ax.get_xlabel() == "non-local magic (nats)"
    assert ax.get_xlim()[0] < 0 < 0.25 < ax.get_xlim()[1]
    named = ["dominant eigenvector", "95% interval", "certified (at least)"]
    assert legend_of(plot.estimates(first)) == named


def marks_of(ax):
    return np.vstack([line.get_xydata() for line in ax.lines if line.get_marker() != "None"])


def papers_point(p):
    return [p[1] + p[2] / 2, math.sqrt(3) / 2 * p[2]]


def test_simplex_puts_states_at_the_papers_coordinates():
    measured = replace(measured_pair(), dims=(3, 3), schmidt_probabilities=np.array([0.6, 0.4, 0]))
    ax = plot.simplex([[0.1, 0.2, 0.7], from_spectrum([0.1, 0.2, 0.7], 3), measured, [1]])
    spectra = [0.1, 0.2, 0.7], [0.7, 0.2, 0.1], [0.6, 0.4, 0], [1, 0, 0]
    np.testing.assert_allclose(marks_of(ax), [papers_point(p) for p in spectra])
    assert legend_of(ax)[0] == "(0.1, 0.2, 0.7)"
    np.testing.assert_allclose(marks_of(plot.simplex([0.5, 0.5])), [[0.5, 0]])


@pytest.mark.parametrize(
    ("dim", "base", "top"), [(3, None, math.log(2)), (3, 2, 1), (5, None, math.log(27 / 11))]
)
def test_the_landscape_has_the_right_band_at_each_point(dim, base, top):
    spectra = np.random.default_rng(0).dirichlet([2, 2, 2], 12)
    ax = plot.simplex(spectra, dim, base=base)
    np.testing.assert_allclose(marks_of(ax), [papers_point(p) for p in spectra])
    (bands,) = ax.collections
    assert bands.levels[[0, -1]] == pytest.approx([0, top])
    assert bands.colorbar.ax.get_ylabel() == f"non-local magic ({'bits' if base else 'nats'})"
    # The edges of the bands are contours: the oracle must find the level there.
    for index in (10, 20, 24):
        x, y = bands.get_paths()[index].vertices.T
        p = np.column_stack([1 - x - y / math.sqrt(3), x - y / math.sqrt(3), 2 * y / math.sqrt(3)])
        inner = p[p.min(axis=1).argmax()]
        lam = np.sqrt(np.sort(inner)[::-1])
        state = np.diag(lam if dim == 3 else [lam[0], lam[1], 0, 0, lam[2]])
        value = pauli_magic(state, (dim, dim)) / (math.log(2) if base else 1)
        assert np.abs(bands.levels[index : index + 2] - value).min() < 3e-3


def test_the_triangles_grid_is_complete():
    points = triangle.grid(6)
    assert len(np.unique(points, axis=0)) == len(points) == 28
    assert points.min() == 0
    np.testing.assert_allclose(points.sum(axis=1), 1)


def test_residuals_count_each_spectrum_in_its_decade():
    survey = nlm.survey(3, 5, backend="numpy")
    assert len(plot.residuals(survey).patches) == 1
    minimum = survey.closed_form - [0, 1e-15, 3e-5, 4e-5, -0.02]
    ax = plot.residuals(replace(survey, minimum=minimum, schmidt_aligned=minimum + 0.5))

    def filled(outline):
        counts, edges, _ = outline.get_data()
        return {float(f"{edges[i]:.0e}"): counts[i] for i in np.flatnonzero(counts)}

    assert filled(ax.patches[0]) == {-0.1: 1, -1e-10: 2, 1e-5: 2}
    assert filled(ax.patches[1]) == {0.1: 5}
    assert ax.get_xlabel() == "formula minus search (nats)"
