"""State vectors, density matrices and Schmidt spectra in files."""
