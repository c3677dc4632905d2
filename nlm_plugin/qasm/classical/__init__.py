"""The classical half of OpenQASM: types, variables and expressions."""
