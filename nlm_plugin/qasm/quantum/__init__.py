"""The quantum half of OpenQASM: gates, their modifiers, and the circuit that they make."""
