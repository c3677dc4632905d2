"""The roof NLM of a mixed state: witnesses bound it from below, and ensembles from above."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context


def rounded_down(limit: float, digits: int = 4) -> str:
    """A lower limit as text, rounded so that it is still one."""
    return _rounded(limit, Context(digits, ROUND_FLOOR))


def rounded_up(requirement: float, digits: int = 4) -> str:
    """A requirement as text, rounded so that it is still enough."""
    return _rounded(requirement, Context(digits, ROUND_CEILING))


def _rounded(number: float, context: Context) -> str:
    return f"{float(context.create_decimal(f'{number:.13g}')):.{context.prec}g}"
