"""Record a release's public interface and pickled results, which later ones must still accept.

Run it with that release installed: `python tools/freeze_release.py CHECKOUT tests/formats/NAME`.
"""

import argparse
import importlib
import inspect
import json
import pickle
import pkgutil
import re
import sys
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

import nlm_plugin as nlm
from nlm_plugin import cli


def resolve(name: str) -> Any:
    """The object that `from module import name` gives."""
    module, _, attribute = name.rpartition(".")
    return getattr(pkgutil.resolve_name(module), attribute)


def public_names(api_page: str) -> Iterator[str]:
    """The names on the API page, with the members of its modules and classes."""
    for name in re.findall(r"^::: (\S+)", api_page, re.MULTILINE):
        value = resolve(name)
        if inspect.ismodule(value):
            yield from (f"{name}.{member}" for member in value.__all__)
            continue
        yield name
        if inspect.isclass(value):
            ours = [base for base in value.__mro__ if base.__module__.startswith("nlm_plugin")]
            members = {member for base in ours for member in vars(base) if member[0] != "_"}
            yield from (f"{name}.{member}" for member in sorted(members))


def parameters(value: Any) -> list[list[str | None]]:
    """The name, kind and default of each parameter. Empty for what takes none of ours."""
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Enum | Exception)):
        return []
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(value).parameters.values()
    ]


def command_options(command: str) -> dict[str, dict[str, Any]]:
    """Each argument of a command, by its flag."""
    parser = argparse.ArgumentParser()
    importlib.import_module(f"nlm_plugin.cli.{command}").configure(parser)
    return {
        flag: {"nargs": each.nargs, "choices": list(each.choices or ()), "required": each.required}
        for each in parser._actions
        for flag in each.option_strings or [each.dest]
    }


def results(formats: Path) -> dict[str, Any]:
    """One of each kind of object that a worker may return or a cache may hold."""
    from nlm_plugin.cirq import sum_gate
    from nlm_plugin.experiment import Expectations, ProjectorCounts
    from nlm_plugin.reproduce import Reproduction

    with nlm.limits(dense_qubits=20) as limits:
        return {
            "report_v1.json": nlm.Report.load(formats / "report_v1.json"),
            "report_v1_mixed.json": nlm.Report.load(formats / "report_v1_mixed.json"),
            "profile_v1.json": nlm.Profile.load(formats / "profile_v1.json"),
            "cut_profiles_v1.json": nlm.CutProfiles.load(formats / "cut_profiles_v1.json"),
            "scan_v1.json": nlm.Scan.load(formats / "scan_v1.json"),
            "estimate_v1.json": nlm.Estimate.load(formats / "estimate_v1.json"),
            "survey_v1": nlm.Survey.load(formats / "survey_v1"),
            "reproduction_v1.json": Reproduction.load(formats / "reproduction_v1.json"),
            "report_v2.json": nlm.Report.load(formats / "report_v2.json"),
            "profile_v2.json": nlm.Profile.load(formats / "profile_v2.json"),
            "estimate_v2.json": nlm.Estimate.load(formats / "estimate_v2.json"),
            "estimates_v1.json": nlm.Estimates.load(formats / "estimates_v1.json"),
            "minimum": nlm.minimize([0.8, 0.2], 2),
            "expectations": Expectations({"X": 0.6, "Y": 0.0, "Z": 0.8}, 0.01),
            "projectors": ProjectorCounts(["HH", "HV"], np.array([30, 10])),
            "gate": sum_gate(3),
            "limits": limits,
            "error": nlm.LimitError("too large"),
        }


def write_containers(out: Path) -> None:
    """Save what holds reports inside it, and so changes with their version."""
    import cirq
    from qiskit import QuantumCircuit, qpy

    circuit = QuantumCircuit(3)
    circuit.ry(0.8, 0)
    circuit.cx(0, [1, 2])
    nlm.scan_cuts(circuit).save(out / "scan.json")
    nlm.profile_cuts(circuit).save(out / "cut_profiles.json")
    with (out / "qiskit_annotation.qpy").open("wb") as file:
        qpy.dump(nlm.qiskit.annotate(circuit), file, version=13)
    a, b = cirq.LineQubit.range(2)
    annotated = nlm.cirq.annotate(cirq.Circuit(cirq.ry(0.8)(a), cirq.CNOT(a, b)))
    cirq.to_json(annotated, out / "cirq_annotation.json")


def main(checkout: Path, out: Path) -> None:
    """Write `interface.json`, `results.pickle` and the containers into `out`."""
    names = public_names((checkout / "docs" / "api.md").read_text(encoding="utf-8"))
    interface = {
        "names": {name: parameters(resolve(name)) for name in names},
        "commands": {command: command_options(command) for command in cli._COMMANDS},
    }
    out.mkdir()
    entries = (
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(item)}" for key, item in content.items())
        + "\n}"
        for part, content in interface.items()
    )
    (out / "interface.json").write_text("{" + ",\n".join(entries) + "}\n", encoding="utf-8")
    (out / "results.pickle").write_bytes(pickle.dumps(results(checkout / "tests" / "formats"), 4))
    write_containers(out)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
