"""Measured data in rows and columns. `layouts` lists the forms that are read."""
