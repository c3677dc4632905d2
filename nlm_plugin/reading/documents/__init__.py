"""Measured data under keys: JSON, archives and dictionaries. `layouts` lists the forms."""
