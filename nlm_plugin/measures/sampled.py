"""The total magic of a state of any length, by sampling Pauli strings."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from nlm_plugin.analysis.series import site_rows
from nlm_plugin.analysis.sources import read_source
from nlm_plugin.core.accuracy import TRUNCATED
from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.circuit import Circuit
from nlm_plugin.core.display import label_texts
from nlm_plugin.core.errors import NLMError, NLMWarning
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.progress import progress_bar
from nlm_plugin.core.state import MixedState, State
from nlm_plugin.core.units import NATS_PER, unit_of
from nlm_plugin.core.validation import check_choice, check_dims, check_integer
from nlm_plugin.files.stored import Stored
from nlm_plugin.measures.pauli_strings import Site, log_moment, shannon_samples, uniform_endings
from nlm_plugin.simulate.mps import Chain, ChainEvolution, ChainState
from nlm_plugin.simulate.stabilizer import simulate_clifford
from nlm_plugin.theory.renyi import check_alpha

_BATCHES = 32
"""The samples are split into at least this many independent batches."""

_BATCH_ENTRIES = 2**22
_PILOT = 16

_SINGLE_WORK = 5e9
"""Past this many multiplications, single precision halves the time. `error` counts its error."""

_FEW = 12
"""With fewer effective samples, or under a third of the batches, the error cannot be trusted."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SampledMagic(Stored):
    """An estimate of the stabilizer Renyi entropy of a whole state. Nothing is minimised.

    Attributes:
        name: The name of the circuit or file; empty for a bare state.
        unit: `"nats"` or `"bits"`.
        dims: The dimension of each site.
        labels: The names of the framework's qubits, one a site. Empty where it has none.
        order: How the sites were numbered. The value does not depend on it.
        alpha: The Renyi order, 1 or 2.
        value: The estimate.
        error: Its standard error. It does not count what truncating the state changed.
        reliable: False where a few samples carry the mean, so that `error` may be too small.
        samples: The number of Pauli strings drawn: 0 for a known stabilizer state.
        seed: The seed of the samples.
        bond_dimension: The largest bond of the matrix product state, or 0 if none was needed.
        discarded_weight: The probability lost to `max_bond`. `value` is of the truncated state.
        notes: What reading the state changed or assumed, one sentence each.
    """

    name: str
    unit: str
    dims: Dims
    labels: tuple[str, ...]
    order: str
    alpha: int
    value: float
    error: float
    reliable: bool
    samples: int
    seed: int
    bond_dimension: int
    discarded_weight: float
    notes: tuple[str, ...]

    _kind = "sampled_magic"

    @property
    def rests_on(self) -> tuple[str, ...]:
        """The unreviewed theorems that decide the result: none."""
        return ()

    def to_record(self) -> dict[str, Any]:
        """The result's scalars as one flat row, for pandas or CSV."""
        names = "alpha", "value", "error", "unit", "reliable", "samples", "seed", "bond_dimension"
        scalars = {name: getattr(self, name) for name in (*names, "discarded_weight")}
        return {"name": self.name, "dims": " ".join(map(str, self.dims)), **scalars, "rests_on": ""}

    def _check(self) -> None:
        check_choice(self.unit, "unit", NATS_PER)
        check_dims(self.dims)
        _check_order(self.alpha)

    def __repr__(self) -> str:
        return f"<SampledMagic M{self.alpha} = {self._amount()}>"

    def _amount(self) -> str:
        decimals = max(0, 1 - math.floor(math.log10(self.error))) if self.error else 0
        return f"{self.value:.{decimals}f} +- {self.error:.{decimals}f} {self.unit}"

    def _title(self) -> str:
        return f"Sampled total magic of {self.name}" if self.name else "Sampled total magic"

    def _rows(self) -> list[tuple[str, str]]:
        drawn = f"{self.samples} (seed {self.seed}), at bond dimension {self.bond_dimension}"
        doubt = "one standard error" if self.reliable else "unreliable: few samples carry the mean"
        rows = [
            (f"M{self.alpha}", f"{self._amount()} ({doubt})"),
            ("samples", drawn if self.samples else "none are needed for a stabilizer state"),
            *site_rows(self.dims, self.labels, self.order),
        ]
        if self.discarded_weight:
            rows.append(("discarded weight", f"{self.discarded_weight:.3g}"))
        return rows + [("note", note) for note in self.notes]


def sampled_magic(
    source: Any,
    *,
    alpha: float = 2,
    samples: int = 10_000,
    seed: int = 0,
    dims: Any = None,
    base: float = math.e,
    qubit_order: Any = None,
    max_bond: int | None = None,
    encoding: str | None = None,
    key: str | None = None,
    precision: float | None = None,
    progress: bool | None = None,
) -> SampledMagic:
    """The stabilizer Renyi entropy of a whole state of any length, with a standard error.

    The time grows as samples x sites x bond^3. At order 2 the error comes from the scatter of
    independent batches, and an `NLMWarning` says when a few of them carry the mean. A rare
    string with a large expectation value can go unseen, unless it repeats one operator. That
    matters only where the magic is nearly maximal.

    Args:
        source: A matrix product state, a circuit or a pure state, as `analyze` takes them.
        alpha: The Renyi order, 1 or 2.
        samples: The number of Pauli strings to draw.
        seed: The seed of the samples.
        dims: The dimension of each site of a state vector.
        base: `math.e` for nats or `2` for bits.
        qubit_order: For Cirq, the qubits in site order.
        max_bond: Truncate the state of a circuit to this bond dimension.
        encoding: For a text file, its encoding, where that cannot be detected.
        key: For a file that holds several arrays, the name of the one to read.
        precision: The rounding of the amplitudes, as in `analyze`, or 0 for exact numbers.
        progress: Whether to show a progress bar. Default: on long work, in a terminal or notebook.

    Raises:
        NLMError: The source is mixed or holds no amplitudes, or is past the limit
            `bond_dimension` or `magic_samples`.
    """
    order, unit, seed = _check_order(alpha), unit_of(base), check_integer(seed, "seed")
    samples = check_integer(samples, "samples", minimum=2)
    check_limit("magic_samples", samples, f"{samples} samples are asked for")
    content = read_source(
        source, dims=dims, qubit_order=qubit_order, encoding=encoding, key=key, precision=precision
    )
    chain = _chain_of(content, max_bond, progress)
    value, error, reliable = 0.0, 0.0, True
    notes = content.notes
    if chain is not None:
        value, error, reliable = _estimate(chain, order, samples, seed, progress)
        cause = content.accuracy.cause if isinstance(content, State) else ""
        if cause := cause or (TRUNCATED if chain.discarded_weight else ""):
            notes += (f"As {cause}, the value and its error are those of a nearby state.",)
    if not reliable:
        warnings.warn(
            "a few samples carry the mean, so the value may be off by more than its error; "
            f"draw more samples{', or use alpha=1' if order == 2 else ''}",
            NLMWarning,
            stacklevel=2,
        )
    return SampledMagic(
        name=content.name,
        unit=unit,
        dims=content.dims,
        labels=label_texts(content.labels),
        order=content.order,
        alpha=order,
        value=value / NATS_PER[unit],
        error=error / NATS_PER[unit],
        reliable=reliable,
        samples=0 if chain is None else samples,
        seed=seed,
        bond_dimension=0 if chain is None else max(chain.bonds),
        discarded_weight=0.0 if chain is None else float(chain.discarded_weight),
        notes=notes,
    )


def _check_order(alpha: Any) -> int:
    if check_alpha(alpha) not in (1, 2):
        raise NLMError(
            f"sampling gives the orders 1 and 2, not alpha={alpha:g}; on a small state, "
            "stabilizer_renyi_entropy gives any order"
        )
    return int(alpha)


def _chain_of(
    content: State | Circuit, max_bond: int | None, progress: bool | None
) -> Chain | None:
    """A right-canonical chain with the magic of `content`, or None for a stabilizer state."""
    if max_bond is not None:
        if not isinstance(content, Circuit):
            raise NLMError("max_bond says how to simulate a circuit, but this is a state")
        check_integer(max_bond, "max_bond", minimum=1)
        check_limit("bond_dimension", max_bond, f"max_bond is {max_bond}")
    if isinstance(content, Circuit):
        if not content.dims:
            raise NLMError("the circuit has no qubits")
        if set(content.dims) == {2} and simulate_clifford(content) is not None:
            return None
        evolution = ChainEvolution(content, max_bond)
        evolution.run(content.steps, progress)
        content = evolution.finish()
    if content.is_stabilizer:
        return None
    if isinstance(content, ChainState):
        chain = content.chain.part(0, len(content.chain))
        for position, wire in enumerate(content.wires):
            if wire >= len(content.dims):  # an ancilla, whose magic is not the state's
                chain.reset(position)
    elif isinstance(content, MixedState):
        raise NLMError(
            "the state is mixed, and Pauli strings are sampled from pure states; "
            "stabilizer_renyi_entropy takes a density matrix"
        )
    elif (pure := content.vector()) is not None:
        chain = Chain.zeros(pure.dims)
        chain.split(0, pure.amplitudes.reshape(1, *pure.dims, 1))
    else:
        raise NLMError(
            "sampling needs a matrix product state, a circuit or amplitudes; a Schmidt spectrum, "
            "a saved report or a covariance matrix does not give them"
        )
    bond = max(chain.bonds)
    check_limit("bond_dimension", bond, f"the matrix product state has bond dimension {bond}")
    chain.move_centre(0)
    return chain


def _estimate(
    chain: Chain, order: int, samples: int, seed: int, progress: bool | None
) -> tuple[float, float, bool]:
    """The entropy in nats, its standard error, and whether that can be trusted."""
    from scipy.special import stdtrit

    entries = max(tensor[0].size ** 2 for tensor in chain.tensors)
    width = math.log2(entries)
    what = f"one Pauli string needs the memory of a dense state of {width:.1f} qubits"
    check_limit("dense_qubits", width, what)
    work = samples * sum(tensor.size * tensor[0].size for tensor in chain.tensors)
    single = work > _SINGLE_WORK
    sites = [Site(tensor, single) for tensor in chain.tensors]
    generator, most = np.random.default_rng(seed), sum(math.log(site.dim) for site in sites)
    largest = max(1, _BATCH_ENTRIES // entries)
    count = min(samples, max(_BATCHES, -(-samples // largest)))

    def sizes() -> Iterator[int]:
        with progress_bar(samples, "samples", progress) as bar:
            for batch in range(count):
                yield (size := (samples + batch) // count)
                bar.update(size)

    if order == 1:
        terms = np.concatenate([shannon_samples(sites, size, generator) for size in sizes()])
        value, shares = float(terms.mean()), np.maximum(terms, 0)
    else:
        pilot = shannon_samples(sites, min(_PILOT, largest), generator).mean()
        lean, endings = float(pilot / most) ** 2 / 2, uniform_endings(sites)
        logs = np.array([log_moment(sites, endings, size, generator, lean) for size in sizes()])
        shares = np.exp(logs - logs.max())
        value, terms = -float(logs.max() + np.log(shares.mean())), shares / shares.mean()
    round_off = 4 * len(sites) * float(np.finfo(np.float32 if single else np.float64).eps)
    # Student's factor lets two errors cover 95%. A branch that no sample took has a share of up
    # to about 1 / samples, and no scatter shows it. At order 1 its term can reach ln D.
    scatter = terms.std(ddof=1) / math.sqrt(len(terms)) * stdtrit(len(terms) - 1, 0.97725) / 2
    unseen = (1 if order == 2 else most / 2) / samples
    error = math.hypot(scatter, min(unseen, abs(value)), round_off)
    reliable = _effective(shares) >= max(_FEW, count / 3 if order == 2 else 0)
    exact = max(abs(value), scatter) <= round_off
    return (value if value > round_off else 0.0), error, bool(reliable or exact)


def _effective(shares: RealArray) -> float:
    """How many equal shares would weigh the mean as unevenly as these."""
    return float(shares.sum() ** 2 / (shares @ shares)) if shares.any() else 0.0
