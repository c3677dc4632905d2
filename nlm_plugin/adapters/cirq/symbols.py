"""The symbols and constant expressions of Cirq operations."""

from typing import Any

import cirq


class _Listener(cirq.ParamResolver):
    """Evaluates constants, and lists the symbols that it is asked for."""

    def __init__(self, wrapped: "_Listener | None" = None) -> None:
        if wrapped is None:  # Cirq 1.6 initialises a resolver again, with itself, at each use
            super().__init__({"": 0})  # Cirq skips a resolver that is empty
            self.names: set[str] = set()

    def value_of(self, value: Any, recursive: bool = True) -> Any:
        self.names |= cirq.parameter_names(value)
        return super().value_of(value, recursive)


def symbols_of(operation: cirq.Operation) -> set[str]:
    """The unbound symbols. Some gates, such as `PhasedFSimGate`, do not list their own."""
    names = set(cirq.parameter_names(operation))
    if names or not cirq.is_parameterized(operation):
        return names
    cirq.resolve_parameters(operation, listener := _Listener())
    return listener.names


def evaluated(value: Any) -> Any:
    """An operation or number whose constant expressions, such as `sympy.pi / 3`, are numbers."""
    constant = cirq.is_parameterized(value) and not cirq.parameter_names(value)
    return cirq.resolve_parameters(value, _Listener()) if constant else value
