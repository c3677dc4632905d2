"""The roof NLM of a mixed state: witnesses bound it from below, and ensembles from above."""

from decimal import ROUND_FLOOR, Context


def rounded_down(limit: float, digits: int = 4) -> str:
    """A lower limit as text, rounded so that it is still one."""
    return f"{float(Context(digits, ROUND_FLOOR).create_decimal(repr(float(limit)))):.{digits}g}"
