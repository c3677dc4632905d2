"""What a file was taken for, and the data that reading hands on."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.files.stored import Stored

_NOT_USED = "were not used: ["


@dataclass(frozen=True)
class Role:
    """What one part of a file is.

    Attributes:
        part: A column, an array or an axis.
        role: What it holds.
        stated: Whether an option said so. If not, it was guessed from names and shapes.
    """

    part: str
    role: str
    stated: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Stored):
    """How a file is read.

    Attributes:
        name: The file's name.
        container: Its format.
        holds: What is in it, whatever that means.
        kind: What it was taken for. Empty if it was not recognised.
        roles: What each column, array or axis is, and whether that was stated or guessed.
        dims: The dimension of each site. Empty if reading did not get that far.
        order: Where site 0 is.
        unused: The columns, keys and sheets that play no part.
        notes: What reading and fitting assume.
        missing: Why the file cannot be read yet, and what to add. Empty if it can be read.
    """

    name: str = ""
    container: str = ""
    holds: str = ""
    kind: str = ""
    roles: tuple[Role, ...] = ()
    dims: tuple[int, ...] = ()
    order: str = ""
    unused: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    missing: str = ""

    _kind = "plan"

    @property
    def readable(self) -> bool:
        """Whether nothing is missing."""
        return not self.missing

    def to_records(self) -> list[dict[str, Any]]:
        """A row for each part of the file, with its role and whether that was stated."""
        return [
            dict(vars(role)) for role in (*self.roles, *(Role(x, "unused") for x in self.unused))
        ]

    def _title(self) -> str:
        return f"How {self.name} is read" if self.readable else f"{self.name} cannot be read yet"

    def _rows(self) -> list[tuple[str, str]]:
        rows = [
            ("format", self.container),
            ("holds", self.holds),
            ("taken for", self.kind),
            *((r.part, f"{r.role} ({'stated' if r.stated else 'guessed'})") for r in self.roles),
            ("dims", ", ".join(map(str, self.dims))),
            ("order", self.order),
            ("unused", ", ".join(map(repr, self.unused))),
            *(("note", note) for note in self.notes if _NOT_USED not in note),
            ("missing", self.missing.rpartition(f"it holds {self.holds}; ")[2]),
        ]
        return [(label, text) for label, text in rows if text]


@dataclass(frozen=True)
class Dataset:
    """What a file says about one state.

    Attributes:
        data: Measured data, a state, a circuit or a saved result.
        stated: The options that the file gives itself.
        used_options: The options that reading has used up.
        notes: What reading changed or assumed, one sentence each.
        warnings: What it found suspect.
        point: In a sweep, the value of each swept quantity, as it was written.
        plan: How it was read.
    """

    data: Any
    stated: Mapping[str, Any] = field(default_factory=dict)
    used_options: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    point: Mapping[str, str] = field(default_factory=dict)
    plan: Plan = field(default_factory=Plan)

    def using(self, *roles: Role) -> "Dataset":
        """The same, with these roles first in its plan."""
        return replace(self, plan=replace(self.plan, roles=(*roles, *self.plan.roles)))

    def noting(self, *notes: str) -> "Dataset":
        """The same, with these notes first."""
        return replace(self, notes=(*notes, *self.notes))

    def leaving(self, what: str, names: Collection[Any]) -> "Dataset":
        """The same, with the columns, keys or sheets that were not used in its plan and a note."""
        unused = tuple(str(name)[:60] for name in names)
        note = (f"These {what} {_NOT_USED}{str(list(unused))[1:]}.",) * bool(unused)
        plan = replace(self.plan, unused=self.plan.unused + unused)
        return replace(self, notes=self.notes + note, plan=plan)


class UnrecognisedError(NLMError):
    """Nothing says what these data are. Another reader may know them."""


class AmbiguousError(NLMError):
    """Two readings fit, and differ."""


@contextmanager
def following(plan: Plan) -> Iterator[None]:
    """Let an NLMError raised inside carry the plan that was being followed, for `describe`."""
    try:
        yield
    except NLMError as error:
        vars(error).setdefault("plan", plan)
        raise


LABEL_THEM = (
    "for counts, give estimate the setting of each row with settings=[...] (--settings), where a "
    "row lists the outcomes 00, 01, 10, 11; or the projector of each count with projectors=[...] "
    "(--projectors), by labels such as HV; both in the file's own order"
)
"""The way in for numbers that have no labels."""

MORE_ROLES = (
    "Each site may have a column, and each outcome a column of counts, listed in the order 00, "
    "01, 10, 11. Other roles include hwp, qwp, integration_time and accidentals; nlm describe "
    "--help lists them all"
)
