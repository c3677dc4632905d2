"""What a file or a table means: from a container, by a plan, to a state, circuit or data."""
