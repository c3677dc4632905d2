"""OpenQASM 2 and 3, read by their specifications straight into the common circuit."""
