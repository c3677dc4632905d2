"""From the code of OpenQASM 2 or 3 to a tree of statements."""
