"""The points of a parameter sweep, and a circuit bound at each."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from nlm_plugin.adapters.stacks import with_stacks
from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.circuit import Circuit
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.validation import check_finite, numeric_array, shown


class Template(NamedTuple):
    """A circuit from a file, which is built anew for each point.

    Attributes:
        names: Its parameters.
        build: Gives the circuit at a point. With None, it refuses to use a parameter.
    """

    names: tuple[str, ...]
    build: Callable[[Mapping[str, float] | None], Circuit]


class Bindings:
    """A parameterised circuit with the values to bind.

    Attributes:
        names: The circuit's parameters: in Qiskit's order, or else sorted by name.
    """

    def __init__(self, circuit: Any, parameters: Any) -> None:
        self._circuit = circuit
        self.names = _parameter_names(circuit)
        if not self.names:
            raise NLMError("the circuit has no parameters to sweep; use nlm.analyze")
        # A cirq.Sweep is read as it goes, since a product of ranges can be long.
        lazy = comes_from(parameters, "cirq") and hasattr(parameters, "param_tuples")
        self._points = parameters if lazy else _table(parameters, self.names)
        if len(self) == 0:
            raise NLMError("parameters holds no points")

    def __len__(self) -> int:
        return len(self._points)

    def tables(self, size: int) -> Iterator[RealArray]:
        """The points, `size` at a time, with a row for each point and a column for each name."""
        if isinstance(self._points, np.ndarray):
            yield from (self._points[at : at + size] for at in range(0, len(self), size))
            return
        points = iter(self._points.param_tuples())
        while some := list(itertools.islice(points, size)):
            # As in Cirq itself, a sweep may set symbols that this circuit does not use.
            rows = [{_name(key): value for key, value in point} for point in some]
            given = (name for name in self.names if all(name in row for row in rows))
            yield _rows({name: [row[name] for row in rows] for name in given}, self.names)

    def point(self, row: RealArray) -> dict[str, float]:
        """A row of a table, by name."""
        return dict(zip(self.names, row.tolist(), strict=True))

    def at_once(self, first: Circuit, row: RealArray, table: RealArray) -> Circuit | None:
        """The circuit with a matrix for each point of `table`, given `first` as lowered at `row`.

        Returns None where each point must be bound and lowered, which also names any fault.
        """
        if isinstance(self._circuit, Template):
            return None
        if comes_from(self._circuit, "cirq"):
            from nlm_plugin.adapters.cirq.sweeps import varying_leaves
        else:
            from nlm_plugin.adapters.qiskit.sweeps import varying_leaves
        columns = dict(zip(self.names, np.vstack([row, table]).T.copy(), strict=True))
        try:
            return with_stacks(first, varying_leaves(self._circuit, first.steps, columns))
        except MemoryError:
            raise
        except Exception:  # the frameworks raise many kinds for what needs a number
            return None

    def bind(self, point: Mapping[str, float]) -> Any:
        """A copy of the circuit with the values of `point`."""
        if isinstance(self._circuit, Template):
            return self._circuit.build(point)
        try:
            if comes_from(self._circuit, "cirq"):
                import cirq

                return cirq.resolve_parameters(self._circuit, dict(point))
            return self._circuit.assign_parameters([point[name] for name in self.names])
        except MemoryError:
            raise
        except Exception as error:  # the frameworks raise many kinds, as for 1 / theta at zero
            raise NLMError(f"cannot bind the parameters: {error}") from error


def _parameter_names(circuit: Any) -> tuple[str, ...]:
    if isinstance(circuit, Template):
        return circuit.names
    if comes_from(circuit, "cirq") and hasattr(circuit, "all_operations"):
        from nlm_plugin.adapters.cirq.circuits import parameter_names

        return parameter_names(circuit)
    if comes_from(circuit, "qiskit") and hasattr(circuit, "assign_parameters"):
        return tuple(parameter.name for parameter in circuit.parameters)
    raise NLMError(f"a sweep needs a Qiskit or Cirq circuit, got {type(circuit).__name__}")


def _table(parameters: Any, names: tuple[str, ...]) -> RealArray:
    """The values with one row a point and one column a name."""
    if comes_from(parameters, "qiskit") and hasattr(parameters, "bind_all"):  # a BindingsArray
        parameters = parameters.data
    if comes_from(parameters, "pandas") and parameters.ndim == 2:
        parameters = dict(parameters.items())
    if _is_mapping(parameters):
        return _rows(parameters, names)
    if isinstance(parameters, Iterable) and not isinstance(parameters, np.ndarray | str):
        parameters = list(parameters)
        if all(map(_is_mapping, parameters)):
            rows = [row for point in parameters for row in _rows(point, names)]
            return np.reshape(rows, (-1, len(names)))
    return _columns(parameters, names)


def _is_mapping(value: Any) -> bool:
    return isinstance(value, Mapping) or hasattr(value, "param_dict")


def _name(parameter: Any) -> str:
    return str(getattr(parameter, "name", parameter))


def _rows(mapping: Any, names: tuple[str, ...]) -> RealArray:
    """A mapping to values, or to columns that advance together, as a table."""
    columns: dict[str, RealArray] = {}
    for key, values in getattr(mapping, "param_dict", mapping).items():
        several = not isinstance(key, str) and hasattr(key, "__len__")  # as a ParameterVector
        keys = tuple(map(_name, key if several else [key]))
        columns.update(zip(keys, _columns(values, keys).T, strict=True))
    if missing := [name for name in names if name not in columns]:
        raise NLMError(f"parameters gives no value for {', '.join(missing)}")
    if unknown := [name for name in columns if name not in names]:
        raise NLMError(f"the circuit has no parameter named {', '.join(unknown)}")
    if len({len(columns[name]) for name in names} - {1}) > 1:
        lengths = ", ".join(f"{name} has {len(columns[name])}" for name in names)
        raise NLMError(
            f"parameters advance together, so they need equally many values, but {lengths}; "
            "for a grid, list its points or pass a product of cirq sweeps"
        )
    return np.stack(np.broadcast_arrays(*(columns[name] for name in names)), axis=-1)


def _columns(values: Any, names: tuple[str, ...]) -> RealArray:
    what = f"the values of {shown(list(names))}"
    array = numeric_array([values], what)[0, ...]
    check_finite(array, what)
    if array.dtype.kind == "c":
        raise NLMError(f"{what} must be real")
    if len(names) > 1 and array.shape[-1:] != (len(names),):
        raise NLMError(f"{what} must have the shape (points, {len(names)}), got {array.shape}")
    return array.astype(np.float64).reshape(-1, len(names))
