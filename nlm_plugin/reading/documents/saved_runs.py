"""The circuits' counts in the JSON that IBM Runtime, Qiskit, Cirq and Braket save.

A document is read as data: no object that it names is built, and no framework is imported.
"""

import base64
import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.adapters.counts import (
    METADATA_KEY,
    REGISTER,
    measured_keys,
    measured_registers,
    read_cirq_key,
    tally_levels,
)
from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import check_integer, shown
from nlm_plugin.files.numbers import whole_numbers
from nlm_plugin.files.packed import inflate, plain_array
from nlm_plugin.reading.measured.labels import check_number

_OBSERVABLE = re.compile(r"\b([xyz])\((?:\w++\[|\$)([0-9]++)\]?\)")
_RESULT_PRAGMA = re.compile(r"#pragma braket result (?:sample|expectation|variance) (.*)")


class Run(NamedTuple):
    """One circuit at one point of a sweep.

    Attributes:
        label: Its setting or prepared state, with site 0 leftmost; empty if it carries none.
        counts: Its counts, likewise.
        point: The values of the swept parameters.
        dims: The sites, if it carries them.
        sure: Whether `label` was written as one, rather than inferred.
    """

    label: str
    counts: Mapping[str, Any]
    point: tuple[tuple[str, str], ...] = ()
    dims: Dims = ()
    sure: bool = True


class Unpacker:
    """Unpacks the arrays of one document, which share one limit."""

    def __init__(self) -> None:
        self.spent = 0

    def runtime(self, encoded: Any) -> NDArray[Any]:
        """IBM's form: a .npy file, compressed, in base 64."""
        data = inflate(base64.b64decode(encoded["__value__"]), "file_bytes", self.spent)
        self.spent += len(data)
        return plain_array(data)


Reader = Callable[[Any, Unpacker], Iterable[Run]]


def reader_of(document: Any) -> Reader | None:
    """The reader of a saved job, or None for any other document."""
    if not isinstance(document, Mapping):
        return None
    results = document.get("results")
    first = results[0] if isinstance(results, list) and results else None
    formats: list[tuple[bool, Reader]] = [
        ("__type__" in document, _runtime),
        ("cirq_type" in document, _cirq),
        ("braketSchemaHeader" in document or "measuredQubits" in document, _braket),
        ("quasi_dists" in document and "metadata" in document, _first_sampler),
        (isinstance(first, Mapping) and isinstance(first.get("data"), Mapping), _results),
    ]
    return next((reader for fits, reader in formats if fits), None)


def _setting(metadata: Any) -> str:
    """The label in a circuit's metadata: ours, the user's, or that of qiskit-experiments."""
    if not isinstance(metadata, Mapping):
        return ""
    if "m_idx" in metadata:
        plain = metadata.get("clbits") == list(range(len(metadata["m_idx"])))
        if not plain or metadata.get("cond_clbits") or "p_idx" in metadata:
            raise NLMError("of qiskit-experiments' jobs, a plain StateTomography is read")
        return "".join("ZXY"[number] for number in metadata["m_idx"])
    return str(metadata.get(METADATA_KEY, ""))


def _width(bits: Any) -> int:
    bits = whole_numbers(bits)
    check_limit(
        "circuit_qubits", check_integer(bits, "num_bits", minimum=1), f"{bits} bits were read"
    )
    return int(bits)


def _bits(key: Any, width: int) -> str:
    """Qiskit's hexadecimal or binary outcome, with bit 0 leftmost."""
    text = str(key).replace(" ", "")
    number = int(text, 0 if text[:2] in ("0x", "0b") else 2)
    if not 0 <= number < 2**width:
        raise NLMError(f"outcome {shown(key)} does not fit {width} bits")
    return format(number, f"0{width}b")[::-1]


def _registers(names: Iterable[str]) -> list[str]:
    return [REGISTER] if REGISTER in (names := list(names)) else names


def _runtime(document: Any, unpacker: Unpacker) -> Iterator[Run]:
    """What `RuntimeEncoder` writes."""
    kind, value = document["__type__"], document["__value__"]
    if kind == "PrimitiveResult":
        for pub in value["pub_results"]:
            yield from _runtime(pub, unpacker)
    elif kind in ("Result", "SamplerResult") and (reader := reader_of(value)):
        yield from reader(value, unpacker)
    elif kind in ("SamplerPubResult", "PubResult"):
        fields = value["data"]["__value__"]["fields"]
        names = _registers(value["data"]["__value__"].get("field_names", fields))
        label = _setting((value.get("metadata") or {}).get("circuit_metadata"))
        yield from _sampled(label, {name: fields[name] for name in names}, unpacker)
    elif kind == "BitArray":
        yield from _sampled("", {"": document}, unpacker)
    else:
        raise NLMError(f"a saved {shown(kind)} holds no counts; save the result of a sampler")


def _sampled(label: str, registers: dict[str, Any], unpacker: Unpacker) -> Iterator[Run]:
    columns = {}
    for name, register in registers.items():
        if not isinstance(register, Mapping) or register.get("__type__") != "BitArray":
            raise NLMError("the result holds no measured bits; save the result of a sampler")
        packed = unpacker.runtime(register["__value__"]["array"])
        width = _width(register["__value__"]["num_bits"])
        if packed.shape[-1] != -(-width // 8):
            raise NLMError(f"an array of shape {packed.shape} does not hold {width} bits a shot")
        unpacker.spent += math.prod(packed.shape[:-1]) * width
        check_limit("file_bytes", unpacker.spent, f"the shots unpack to {unpacker.spent} bytes")
        columns[name] = np.unpackbits(packed[..., ::-1], -1, count=width, bitorder="little")
    kept = measured_registers({name: bool(bits.any()) for name, bits in columns.items()})
    levels = np.concatenate([columns[name] for name in kept], axis=-1)
    points = math.prod(levels.shape[:-2])
    check_limit("circuit_qubits", points, f"the sweep has {points} points")
    for index in np.ndindex(levels.shape[:-2]):
        point = (("index", " ".join(map(str, index))),) if points > 1 else ()
        yield Run(label, tally_levels(levels[index]), point)


def _results(document: Any, _: Unpacker) -> Iterator[Run]:
    """`Result.to_dict()`, or a sampler's result as IBM's web interface returns it."""
    for result in document["results"]:
        data, header = result["data"], result.get("header") or {}
        if result.get("success") is False:
            raise NLMError(f"a circuit of the job failed: {shown(result.get('status'))}")
        if "counts" not in data and "memory" not in data:
            registers = {name: data[name] for name in _registers(data)}
            if not registers or not all(
                isinstance(r, Mapping) and "samples" in r for r in registers.values()
            ):
                raise NLMError(f"the result holds no counts, only {shown(list(data))}")
            read = {
                name: [_bits(s, _width(r["num_bits"])) for s in r["samples"]]
                for name, r in registers.items()
            }
            kept = measured_registers({name: "1" in "".join(each) for name, each in read.items()})
            shots = [read[name] for name in kept]
            label = _setting((result.get("metadata") or {}).get("circuit_metadata"))
            yield Run(label, Counter(map("".join, zip(*shots, strict=True))))
            continue
        if "memory_slots" not in header and not header.get("creg_sizes"):
            raise NLMError("a result has no header, which would tell its number of bits")
        sizes = dict(header.get("creg_sizes") or {"": header["memory_slots"]})
        sizes = {name: _width(size) for name, size in sizes.items()}
        width = _width(header.get("memory_slots") or sum(sizes.values()))
        tally = data["counts"] if "counts" in data else Counter(data["memory"])
        ends = itertools.accumulate(sizes.values())
        spans = {name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)}
        whole = {key: _bits(key, width) for key in tally}
        kept = measured_registers(
            {name: any("1" in b[span] for b in whole.values()) for name, span in spans.items()}
        )
        counts: dict[str, float] = {}
        for key, count in tally.items():
            bits = whole[key][spans[kept[0]]] if len(kept) < len(spans) else whole[key]
            counts[bits] = counts.get(bits, 0) + check_number(
                whole_numbers(count), f"the count of {shown(key)}"
            )
        yield Run(_setting(header.get("metadata")), counts)


def _first_sampler(document: Any, _: Unpacker) -> Iterator[Run]:
    """The quasi-probabilities of the first Sampler, by binary or decimal outcome."""
    keys = {str(key) for each in document["quasi_dists"] for key in each}
    decimal = all(key.isdigit() for key in keys) and max(map(max, keys)) > "1"
    number = {k: int(k, 10 if decimal else 0 if k[:2] in ("0x", "0b") else 2) for k in keys}
    width = _width(max(number.values()).bit_length() or 1)
    for values, metadata in zip(document["quasi_dists"], document["metadata"], strict=True):
        shots = check_integer(metadata.get("shots"), "the shots in the metadata", minimum=1)
        counts = {
            _bits(bin(number[str(key)]), width): shots * check_number(p, "it", signed=True)
            for key, p in values.items()
        }
        yield Run(_setting(metadata.get("circuit_metadata")), counts)


def _cirq(document: Any, _: Unpacker) -> Iterator[Run]:
    """What `cirq.to_json` writes for a result."""
    records = document.get("records", document.get("measurements"))
    if not isinstance(records, Mapping):
        raise NLMError(f"a saved {shown(document['cirq_type'])} holds no measurements")
    shapes = {key: tuple(whole_numbers(record["shape"])) for key, record in records.items()}
    keys = measured_keys(shapes)
    levels = np.hstack([_cirq_levels(records[key], shapes[key]) for key in keys])
    point = tuple(
        (str(name["name"] if isinstance(name, Mapping) else name), str(value))
        for name, value in (document.get("params") or {}).get("param_dict") or []
    )
    counts = tally_levels(levels)
    if tagged := read_cirq_key(keys[0]):
        yield Run(tagged[1], counts, point, tagged[0])
    else:
        named = len(keys[0]) == levels.shape[1] and re.fullmatch("[XYZW]+", keys[0].upper())
        yield Run(keys[0].upper() if named else "", counts, point, sure=False)


def _cirq_levels(record: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    data = bytes.fromhex(record["packed_digits"])
    if not record["binary"]:
        levels = plain_array(data)
    elif -(-math.prod(shape) // 8) == len(data):
        levels = np.unpackbits(np.frombuffer(data, np.uint8), count=math.prod(shape))
    else:
        raise NLMError(f"a record of {len(data)} bytes does not have the shape {shown(shape)}")
    return levels.reshape(shape[0], shape[-1])


def _braket(document: Any, _: Unpacker) -> Iterator[Run]:
    """A gate-model task's `results.json`. The observables that it asked for give its setting."""
    if document.get("measurements"):
        counts = tally_levels(np.array(whole_numbers(document["measurements"])))
    elif document.get("measurementProbabilities"):
        shots = check_integer(document["taskMetadata"]["shots"], "shots", minimum=1)
        counts = {key: p * shots for key, p in document["measurementProbabilities"].items()}
    else:
        raise NLMError("this Braket result holds no shots; run the task with shots")
    qubits = list(document.get("measuredQubits") or range(len(next(iter(counts)))))
    if any(len(key) != len(qubits) for key in counts):
        raise NLMError(f"the measurements do not have one bit for each of {shown(qubits)}")
    places = np.argsort(qubits)
    counts = {"".join(key[place] for place in places): count for key, count in counts.items()}
    source = ((document.get("additionalMetadata") or {}).get("action") or {}).get("source", "")
    asked = " ".join(_RESULT_PRAGMA.findall(source))
    letters = {int(qubit): letter.upper() for letter, qubit in _OBSERVABLE.findall(asked)}
    known = letters and not _OBSERVABLE.sub("", asked).strip(" @\r")
    label = "".join(letters.get(qubit, "Z") for qubit in sorted(qubits)) if known else ""
    yield Run(label, counts, sure=False)
