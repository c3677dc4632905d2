"""The certified bound for two ququints, and the function that evaluates it."""

import hashlib
import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import nlm_plugin as nlm
from nlm_plugin.cli import main
from nlm_plugin.proof import checker, ququint_bound
from nlm_plugin.proof.checker import CertificateError
from nlm_plugin.theory.ququints import BOUND, ququint_ceiling

TEXT = checker.CERTIFICATE.with_name("ququint_certificate.json").read_text()


@pytest.fixture
def certificate():
    return json.loads(TEXT, parse_float=pytest.fail)


def test_the_certificate_and_its_checker_are_those_that_passed():
    """If this fails, run `pytest -m slow`, and record the new digest once that has passed."""
    code = (
        Path(module.__file__).read_text(encoding="utf-8") for module in (checker, ququint_bound)
    )
    digest = hashlib.sha256("".join([TEXT, *code]).encode()).hexdigest()
    assert digest[:16] == "40c3c54d78d349d4"


@pytest.mark.slow
def test_the_bound_is_proven_and_a_slightly_lower_one_is_not(certificate, capsys, monkeypatch):
    """Both are in one test, so that they share the slow steps."""
    orbits = ququint_bound.Orbits(
        [checker.read_permutation(g, checker.VARIABLES) for g in certificate["symmetries"]]
    )
    monkeypatch.setattr(ququint_bound, "Orbits", lambda generators: orbits)
    # A remembered step returns the same object again. It is kept here, so its id stays its own.
    done = {}

    def once(step):
        def call(form):
            if (step, id(form)) not in done:
                done[step, id(form)] = step(form), form
            return done[step, id(form)][0]

        return call

    orbits.fold, orbits.pauli_sum = once(orbits.fold), once(orbits.pauli_sum)
    monkeypatch.setattr(ququint_bound, "times", checker.times)
    assert main(["prove", "--dim", "5"]) == 0
    text = capsys.readouterr().out
    assert "NLM >= -ln(" in text
    assert f"{certificate['bound']['125']:+}" in text
    assert "remains a conjecture" in text

    certificate["bound"]["11111111"] -= certificate["denominator"] * 3 // 10**9
    with pytest.raises(CertificateError, match="more than its reserve"):
        ququint_bound.check(certificate)


@pytest.mark.parametrize(
    ("tamper", "cause"),
    [
        (lambda c: c.update(scales=[{"": 2}] * 25), "must make X Hermitian"),
        (lambda c: c["scales"][0].update({"": -1}), "must be phases"),
        (lambda c: [c["scales"][u].update({"": 2}) for u in (1, 4)], "must be phases"),
        (lambda c: c["bound"].update({"11": 1}), "products of degree 8"),
        (lambda c: c["bound"].update({"26": 1}), "products of degree 8"),
        (lambda c: c["bound"].update({"44": 0.5}), "products of degree 8"),
        (lambda c: c.pop("bound"), "products of degree 8"),
        (lambda c: c.update(sites=[4]), "no claim"),
    ],
)
def test_a_tampered_certificate_is_rejected(certificate, tamper, cause):
    tamper(certificate)
    with pytest.raises(CertificateError, match=cause):
        ququint_bound.check(certificate)


def test_the_bound_is_not_taken_for_a_closed_form(certificate):
    with pytest.raises(CertificateError, match="no claim"):
        checker.check(certificate)


def test_folding_keeps_the_mean_of_f_and_refuses_a_false_symmetry():
    """On a qutrit, where F is small enough to average in full."""
    x, shipped = checker.general_hermitian(), json.loads(checker.CERTIFICATE.read_text())
    generators = checker.read_symmetries(shipped, x, checker.INVERSES)
    squares = checker.pauli_squares(x, (3,), checker.INVERSES)
    folded = ququint_bound.Orbits(generators).pauli_sum(squares)
    full = checker.pauli_sum(x)
    assert len(folded) < len(full) / 10
    assert checker.add([checker.group_average(folded, generators)]) == full
    with pytest.raises(CertificateError, match="changes F"):
        ququint_bound.Orbits([str.maketrans("01", "10")]).pauli_sum(squares)


def test_irrational_coefficients_are_enclosed():
    low, high = ququint_bound.GOLDEN
    assert low**2 - low - 1 < 0 < high**2 - high - 1 < Fraction(1, 10**29)
    form = checker.collect([("0", 3), ("0x", 7), ("0xxxx", 7)])
    for end in ququint_bound.enclose(form, "0"):
        assert end == pytest.approx(3 + 14 * math.cos(2 * math.pi / 5))
    with pytest.raises(CertificateError, match="not real"):
        ququint_bound.enclose({"0x": 1}, "0")


def test_the_ceiling_is_the_certified_polynomial_rounded_up(certificate):
    exact = {
        tuple(map(int, product)): Fraction(c, certificate["denominator"])
        for product, c in certificate["bound"].items()
    }
    assert {product: float(c) for product, c in exact.items()} == BOUND
    rng = np.random.default_rng(0)
    for rank in [1, 2, 3, 4, 5] * 4:
        lam = np.sqrt(rng.dirichlet([2] * rank))
        e = [*np.poly([-Fraction(value) for value in lam]), 0, 0, 0, 0]
        value = sum(c * math.prod(e[k] for k in product) for product, c in exact.items())
        assert 0 < Fraction(ququint_ceiling(lam)) - value < 2e-9


@pytest.mark.parametrize("concentration", [0.5, 1, 3])
def test_the_floor_is_below_the_closed_form_and_close_to_it(concentration):
    spectra = np.random.default_rng(1).dirichlet([concentration] * 5, 500)
    widths = 1 + np.log(ququint_ceiling(np.sqrt(spectra))) / nlm.closed_form(spectra, 5)
    assert widths.min() > 0
    assert np.median(widths) < 0.05
