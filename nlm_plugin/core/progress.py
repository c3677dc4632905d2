"""A progress bar that stays out of short work, logs and pipes."""

import sys
import warnings
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from nlm_plugin.core.errors import NLMWarning

_Item = TypeVar("_Item")


def progress_bar(total: int | None, unit: str, show: bool | None = None) -> Any:
    """A tqdm bar on standard error: use it in a `with` block and call `update`.

    With `show=None` it appears after a second, and only in a terminal or notebook.
    """
    from tqdm import tqdm

    delay = 0.0 if show else 1.0
    if show is None:
        show = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(total=total, unit=f" {unit}", delay=delay, disable=not show, leave=False)


def gather(
    work: Iterable[_Item],
    total: int | None,
    unit: str,
    progress: bool | None,
    size: Callable[[_Item], int] = lambda item: 1,
) -> tuple[list[_Item], bool]:
    """The items of `work`, behind a progress bar, and whether they are all.

    After Ctrl-C, the finished ones are returned. `size` says how many units an item holds.
    """
    items: list[_Item] = []
    try:
        with progress_bar(total, unit, progress) as bar:
            for item in work:
                items.append(item)
                bar.update(size(item))
    except KeyboardInterrupt:
        if not items:
            raise
        done = sum(map(size, items))
        share = f"{done}" if total is None else f"{done} of {total}"
        warnings.warn(f"interrupted: keeping the first {share} {unit}", NLMWarning, stacklevel=3)
        return items, done == total
    return items, True
