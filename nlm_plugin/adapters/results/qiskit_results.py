"""The results of Qiskit's backends and primitives, in the forms that IBM Runtime saves."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from nlm_plugin.adapters.little_endian import QISKIT_ORDER
from nlm_plugin.adapters.results.runs import (
    Means,
    Run,
    Unpack,
    bits_of,
    number,
    rekeyed,
    selected,
    size,
    tally_levels,
    width_of,
)
from nlm_plugin.adapters.results.tomography import class_of, is_tomography, tomography_run
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown

REGISTER = "nlm"
"""The name of the classical register in Qiskit measurement circuits."""

METADATA_KEY = "nlm_setting"
"""Holds the setting in the metadata of a Qiskit circuit."""

_MEASURE_ALL = "meas"
_ORDER = "site i is Qiskit's classical bit i"


def read_runtime(document: Any, unpack: Unpack) -> Iterator[Run | Means]:
    """What `RuntimeEncoder` writes."""
    kind, value = document["__type__"], document["__value__"]
    if kind == "PrimitiveResult":
        for pub in value["pub_results"]:
            yield from read_runtime(pub, unpack)
    elif kind in ("SamplerPubResult", "EstimatorPubResult", "PubResult"):
        data = value["data"]["__value__"]
        fields = {name: data["fields"][name] for name in data.get("field_names", data["fields"])}
        yield from _pub(fields, value.get("metadata") or {}, unpack)
    elif kind == "BitArray":
        yield from _pub({"": document}, {}, unpack)
    elif kind == "Result":
        yield from read_backend(value, unpack)
    elif kind == "SamplerResult":
        yield from read_first_sampler(value, unpack)
    elif kind == "EstimatorResult":
        squares = [m.get("variance", 0) / (m.get("shots") or math.inf) for m in value["metadata"]]
        yield _means({"evs": value["values"], "stds": np.sqrt(np.abs(squares))}, {}, unpack)
    else:
        kind = class_of(document) or kind
        raise NLMError(f"a saved {shown(kind)} holds no counts; save the result of a sampler")


def read_backend(document: Any, unpack: Unpack) -> Iterator[Run | Means]:
    """`Result.to_dict()`, or a primitive's result as IBM's web interface returns it."""
    for result in document["results"]:
        data, header = result["data"], result.get("header") or {}
        if result.get("success") is False:
            raise NLMError(f"a circuit of the job failed: {shown(result.get('status'))}")
        if not any(name in data and not _is_register(data[name]) for name in ("counts", "memory")):
            yield from _pub(data, result.get("metadata") or {}, unpack)
            continue
        if "memory_slots" not in header and not header.get("creg_sizes"):
            raise NLMError("a result has no header, which would tell its number of bits")
        sizes = dict(header.get("creg_sizes") or {"": header["memory_slots"]})
        sizes = {name: width_of(bits) for name, bits in sizes.items()}
        width = width_of(header.get("memory_slots") or sum(sizes.values()))
        tally = data["counts"] if "counts" in data else Counter(data["memory"])
        counts = rekeyed(tally, lambda key: bits_of(key, width))  # noqa: B023
        yield _run(counts, sizes, header.get("metadata"))


def read_first_sampler(document: Any, _: Unpack) -> Iterator[Run]:
    """The quasi-probabilities of the first Sampler. `spelled_out` completes their outcomes."""
    for values, metadata in zip(document["quasi_dists"], document["metadata"], strict=True):
        if metadata.get("shots") is None:
            raise NLMError("the shots in the metadata are missing; run the sampler with shots")
        shots = size(metadata["shots"], "the shots in the metadata")
        counts = {
            hex(key) if isinstance(key, int) else key: shots * number(value, "it", signed=True)
            for key, value in values.items()
        }
        label = _setting(metadata.get("circuit_metadata"))
        yield Run(label, counts, numbered=True, order=_ORDER)


def spelled_out(runs: Sequence[Run]) -> list[Run]:
    """Labelled runs, in which outcomes that were numbers have a bit for each measured site.

    One circuit shows neither the numbers' base nor their width, so all are consulted.
    """
    keys = {key for run in runs if run.numbered for key in run.counts}
    if not keys:
        return list(runs)
    decimal = all(key.isdigit() for key in keys) and max(map(max, keys)) > "1"
    values = {key: int(key, 10 if decimal else 0 if key[:2] in ("0x", "0b") else 2) for key in keys}
    least = max(values.values()).bit_length()
    if not decimal:
        least = max([least, *(len(key) for key in keys if key.isdigit())])

    def spelled(run: Run) -> Run:
        measured = len(run.label.replace("I", ""))
        width = width_of(measured if least <= measured else max(least, len(run.label)))
        counts = {bits_of(bin(values[key]), width): count for key, count in run.counts.items()}
        return run._replace(counts=counts, numbered=False)

    return [spelled(run) if run.numbered else run for run in runs]


def _is_register(field: Any) -> bool:
    return isinstance(field, Mapping) and (
        "samples" in field or field.get("__type__") == "BitArray"
    )


def _pub(fields: Mapping[str, Any], metadata: Any, unpack: Unpack) -> Iterator[Run | Means]:
    if "evs" in fields and not _is_register(fields["evs"]):
        yield _means(fields, metadata, unpack)
        return
    fields = {REGISTER: fields[REGISTER]} if REGISTER in fields else fields
    if not fields or not all(map(_is_register, fields.values())):
        raise NLMError(
            f"the result holds no counts and no measured bits, only {shown(list(fields))}; "
            "measure the qubits, and run a sampler"
        )
    columns = {name: _shots(register, unpack) for name, register in fields.items()}
    sizes = {name: bits.shape[-1] for name, bits in columns.items()}
    levels = np.concatenate(list(columns.values()), axis=-1)
    shape = levels.shape[:-2]
    points = math.prod(shape)
    check_limit("circuit_qubits", points, f"the sweep has {points} points")
    for index in np.ndindex(shape):
        run = _run(tally_levels(levels[index]), sizes, metadata.get("circuit_metadata"))
        point = (("index", " ".join(map(str, index))),) if points > 1 else ()
        yield run._replace(point=point, shape=shape)


def _shots(register: Mapping[str, Any], unpack: Unpack) -> Any:
    """A register's bits, of shape (..., shots, bits) with bit 0 first."""
    if "samples" in register:
        width, shots = width_of(register["num_bits"]), len(register["samples"])
        check_limit("file_bytes", shots * width, f"the shots unpack to {shots * width} bytes")
        text = "".join(bits_of(sample, width) for sample in register["samples"])
        return np.frombuffer(text.encode(), np.uint8).reshape(-1, width) - np.uint8(ord("0"))
    width = width_of(register["__value__"]["num_bits"])
    length = -(-width // 8)
    packed = unpack(register["__value__"]["array"], 1 + width / length)
    if packed.shape[-1] != length:
        raise NLMError(f"an array of shape {packed.shape} does not hold {width} bits a shot")
    return np.unpackbits(packed[..., ::-1], -1, count=width, bitorder="little")


def _means(fields: Mapping[str, Any], metadata: Any, unpack: Unpack) -> Means:
    values, errors = (unpack(fields.get(name, 0)).astype(float) for name in ("evs", "stds"))
    if not errors.any() and not metadata.get("shots"):  # StatevectorEstimator reports no noise
        errors = np.asarray(metadata.get("target_precision") or 0.0, dtype=float)
    return Means(values, np.broadcast_to(errors, values.shape))


def _run(counts: Mapping[str, Any], sizes: Mapping[str, int], metadata: Any) -> Run:
    """The run behind the counts of all a circuit's registers, with bit 0 leftmost."""
    if is_tomography(metadata):
        return tomography_run(counts, metadata)
    ends = dict(zip(sizes, itertools.accumulate(sizes.values()), strict=True))
    spans = {name: slice(end - sizes[name], end) for name, end in ends.items()}
    written = (name for name, span in spans.items() if any("1" in key[span] for key in counts))
    if len(sizes) > 1 and (name := _own_register(sizes, written)):
        counts = selected(counts, range(spans[name].start, spans[name].stop))
    label = _setting(metadata)
    return Run(label, counts, order=QISKIT_ORDER if label else _ORDER)


def _own_register(names: Iterable[str], written: Iterable[str]) -> str | None:
    """The one register that holds the sites, given those that have a 1 in some shot.

    `measure_all` adds a register, and leaves those that the circuit had at zero.
    """
    if REGISTER in names:
        return REGISTER
    return _MEASURE_ALL if _MEASURE_ALL in names and set(written) <= {_MEASURE_ALL} else None


def _setting(metadata: Any) -> str:
    if is_tomography(metadata):
        return tomography_run({}, metadata).label
    return str(metadata.get(METADATA_KEY, "")) if isinstance(metadata, Mapping) else ""
