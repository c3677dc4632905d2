"""Results as label and value rows, for a terminal and a notebook."""

import html
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence


class Displayed(ABC):
    """Gives a result its `print` and notebook forms, with users' text escaped in both."""

    @abstractmethod
    def _title(self) -> str: ...

    @abstractmethod
    def _rows(self) -> Sequence[tuple[str, str]]: ...

    def __str__(self) -> str:
        rows = [(plain(label), plain(text)) for label, text in self._rows()]
        width = max((len(label) for label, _ in rows), default=0)
        return "\n".join([plain(self._title()), *(f"  {a:<{width}}  {b}" for a, b in rows)])

    def _repr_html_(self) -> str:
        left = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {left}>{html.escape(label)}</th><td {left}>{html.escape(text)}</td></tr>"
            for label, text in self._rows()
        )
        # The classes stop notebooks from typesetting a name that holds dollar signs.
        return (
            '<table class="tex2jax_ignore mathjax_ignore">'
            f"<caption>{html.escape(self._title())}</caption>{rows}</table>"
        )


def listed(values: Sequence[float], most: int = 8) -> str:
    """The first few of `values`, and how many more there are."""
    text = ", ".join(f"{value:.6g}" for value in values[:most])
    return text if len(values) <= most else f"{text}, ... ({len(values) - most} more)"


def site_list(sites: tuple[int, ...]) -> str:
    """Site indices in brackets, with a long run shortened."""
    if len(sites) > 4 and sites == tuple(range(sites[0], sites[0] + len(sites))):
        return f"[{sites[0]}, ..., {sites[-1]}]"
    return str(list(sites))


def label_texts(labels: Sequence[Hashable]) -> tuple[str, ...]:
    """A framework's qubits as its own drawings name them, or () if one has no name."""
    texts = []
    for label in labels:
        if not hasattr(label, "_register"):
            texts.append(str(label))
        elif label._register is None:  # a Qiskit qubit, which has no public name
            return ()
        else:
            texts.append(f"{label._register.name}[{label._index}]")  # type: ignore[attr-defined]
    return tuple(texts)


def plain(text: str) -> str:
    """`text` on one line, with control characters spelled out so that no terminal obeys them."""
    return "".join(
        char if char.isprintable() else char.encode("unicode_escape").decode() for char in text
    )
