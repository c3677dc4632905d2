"""What the heading of a column, or the key of a record, says that it holds."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from nlm_plugin.reading.measured.labels import SIGNS, is_signs
from nlm_plugin.reading.tables.units import HERTZ, SECONDS, clean_unit

_NAMES = {
    "setting": "setting settings basis bases measurementbasis measurementbases measurementsetting "
    "measurementsettings measurement",
    "operator": "operator operators pauli paulis paulistring paulistrings observable observables",
    "projector": "projector projectors projection projections polarisation polarization pol "
    "polarisations polarizations",
    "state": "state states label labels",
    "prepared": "prepared preparedstate",
    "outcome": "outcome outcomes bitstring bitstrings bit bits result results memory samples",
    "count": "count counts coincidence coincidences coincidencecounts coinc cc",
    "amount": "n frequency frequencies freq occurrences events",
    "probability": "probability probabilities prob probs quasiprobability quasiprobabilities "
    "quasidist quasidists",
    "shots": "shots total totals sum totalcounts nshots numshots",
    "value": "value values expectation expectations expectationvalue expectationvalues mean evs",
    "error": "error errors stderr stderror standarderror uncertainty stds std stdev stddev "
    "standarddeviation sigma sem err",
    "exposure": "exposure exposures exposuretime integration integrationtime integrationtimes "
    "inttime acquisitiontime acqtime counttime countingtime measurementtime dwelltime "
    "gatetime tint",
    "time": "time times t duration seconds",
    "efficiency": "efficiency relativeefficiency relativeintensity",
    "accidentals": "accidental accidentals accidentalcounts accidentalcoincidences acc",
    "singles": "single singles singlecounts singlescounts",
    "window": "window coincidencewindow",
    "shot": "shot shotindex shotnumber shotid",
    "index": "index unnamed0",
    "row": "row i",
    "column": "column col j",
    "real": "real re realpart rerho rhore rhoreal",
    "imag": "imag im imaginary imagpart imaginarypart imrho rhoim rhoimag",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_PLAIN_NAMES = (
    "setting settings basis bases measurementbasis operator pauli observable projector projection "
    "polarisation polarization prepared preparedstate outcome outcomes bitstring count counts "
    "coincidences probability probabilities shots total value expectation expectationvalue error "
    "stderr stderror standarderror exposure time"
)
"""These keep their meaning whatever stands beside them. Adding to them changes how files read."""

GRIDS = ("outcomes", "settings", "polarisations")
"""The roles of a grid's columns of counts."""

_TIMED = ("exposure", "time", "window")
_COUNTED = ("count", "amount", "accidentals", "singles")
_RATE = re.compile(r"(?<![a-z])(?:[km]?hz|[km]?cps|per[ _]?[a-z]+)$|/ ?[a-z]+$")
_LEVELS = ({"hh", "hv", "vh", "vv"}, {"gg", "ge", "eg", "ee"})
_BY_SITE = ("setting", "projector", "state", "outcome", "singles")
_SITE = r"(?:q|qubit|qutrit|site|photon)?([0-9]{1,3}|[a-f]|alice|bob|signal|idler)"
_PARTIES = {"alice": "a", "bob": "b", "signal": "a", "idler": "b"}
_UNIT = re.compile(r"(?<=[a-z0-9]) *+[(\[]([^()\[\]]*+)[)\]]$")
_OUTCOME = re.compile(r"([0-9]++|0x[0-9a-f]++|0b[01]++)|(?:n|p|cc?|counts?|prob)([0-9]{2,})")
_MARKED = re.compile(r"(?:n|p|cc?|counts?|prob)[ _]?[(\[]?([-+, ]{2,}+|[0-9, ]{2,}+)[)\]]?")
_PAIR = re.compile(r"(?:n|p|cc?|counts?|prob)?[ _]?\(?([hvdarl]{2}|[gef]{2})\)?")
_SETTING = re.compile(r"[izxywvuts]{2,}+")
_AMPLITUDE = re.compile(r"[a-f][0-9]")
_LONGEST = 40
_LETTER = re.compile(r"[A-Za-z]")


class Heading(NamedTuple):
    """A heading, understood.

    Attributes:
        role: What the column holds; empty if that is not known.
        label: In a grid, the outcome, setting or polarisation. Else the site, if it names one.
        unit: The unit, if it states one.
        synonym: Whether it gives way to a column with a plainer name.
        stated: Whether an option gave its role.
    """

    role: str = ""
    label: str = ""
    unit: str = ""
    synonym: bool = False
    stated: bool = False


@functools.lru_cache(maxsize=4096)
def read_heading(cell: str, below: str = "") -> Heading:
    """The meaning of a heading. The cell below it tells what a bare site's name stands for."""
    text = unicodedata.normalize("NFKC", cell[:200]).lower().strip().replace("\u03bc", "u")
    if is_signs(text):
        return Heading("outcomes", text.translate(SIGNS))
    if _SETTING.fullmatch(text):  # before "TS" can pass for a time in seconds
        return Heading("settings", cell)
    if match := _MARKED.fullmatch(text):
        return Heading("outcomes", re.sub("[, ]", "", match[1]).translate(SIGNS), synonym=True)
    unit = clean_unit(match[1]) if (match := _UNIT.search(text)) else ""
    text = _UNIT.sub("", text)
    name = re.sub("[^a-z0-9]", "", text)
    if name in _ROLES:
        return Heading(_ROLES[name], unit=unit, synonym=name not in _PLAIN_NAMES.split())
    for suffix in SECONDS:
        if (role := _ROLES.get(name.removesuffix(suffix), "")) in _TIMED:
            return Heading(role, unit=suffix, synonym=True)
    if (match := _RATE.search(text)) and (rate := clean_unit(match[0].replace("_", ""))) in HERTZ:
        text, unit = text[: match.start()], rate
    if "rate" in text or unit in HERTZ:
        rest = re.sub("rates?|[^a-z0-9]", "", text) or "n"
        found = Heading(_ROLES[rest]) if rest in _ROLES else _by_site(rest, "")
        if found.role in _COUNTED:
            return found._replace(unit=unit or "hz", synonym=True)
    if (match := _OUTCOME.fullmatch(name)) and "." not in (cell := cell.removesuffix(".0")):
        return Heading("outcomes", match[2] or cell, synonym=bool(match[2]))
    if _SETTING.fullmatch(name):
        return Heading("settings", cell)
    if _AMPLITUDE.fullmatch(name):
        return Heading("amplitudes", name)
    return _by_site(name, below)._replace(unit=unit)


def _by_site(name: str, below: str) -> Heading:
    for split in range(len(name) if len(name) < _LONGEST else 0):
        for word, site in ((name[:split], name[split:]), (name[split:], name[:split])):
            role = "singles" if word == "s" else _ROLES.get(word, "")
            if not word and _LETTER.fullmatch(below):
                role = "setting"
            elif not word and name[0] == "q" and below.lstrip("+-").isdigit():
                role = "outcome"
            if role in _BY_SITE and (match := re.fullmatch(_SITE, site)):
                return Heading(role, _PARTIES.get(match[1], match[1]).zfill(3), synonym=True)
    return Heading()


def site_in(heading: str) -> str:
    """The site that a heading in any language names, as in "Polarisator B" or "HWP2", or ""."""
    words = re.findall(r"[^\W\d_]++|[0-9]++", re.sub(r"[(\[].*|/ ?[24]", "", heading.lower()))
    sites = [_PARTIES.get(word, word) for word in words if re.fullmatch(_SITE, word)]
    return sites[-1].zfill(3) if sites else ""


def read_header(cells: Sequence[str], below: Sequence[str]) -> list[Heading]:
    """The meaning of each heading of a row."""
    below = [*below, *[""] * len(cells)]
    headings = list(map(read_heading, cells, below))
    corner = next((i for i, cell in enumerate(cells) if cell or below[i]), 0)
    letters = [i for i, cell in enumerate(cells) if i > corner and cell.upper() in tuple("HVDARL")]
    if len(letters) > 3 and letters[0] == corner + 1:
        headings = [Heading()] * len(cells)
        headings[corner] = Heading("projector")
        for column in letters:
            headings[column] = Heading("polarisations", cells[column])
        return headings
    pairs = {
        i: match[1] for i, cell in enumerate(cells) if (match := _PAIR.fullmatch(cell.lower()))
    }
    for column, pair in pairs.items() if {*pairs.values()} in _LEVELS else ():
        levels = pair.translate(str.maketrans("hvge", "0101"))
        headings[column] = Heading("outcomes", levels, synonym=True)
    roles = [heading.role for heading in headings]
    if cells and (not cells[corner] or roles[corner] == "index"):  # as pandas heads its index
        named = {"setting", "operator", "projector", "prepared", "outcome", "state"} & {*roles}
        role = "index" if named else "outcome" if "settings" in roles else "setting"
        headings[corner] = Heading(role)
    return headings


def present_roles(headings: Sequence[Heading]) -> dict[str, list[int]]:
    """The columns of each role. Without `a0`, a heading such as C4 is no amplitude."""
    present: dict[str, list[int]] = {}
    for column, heading in enumerate(headings):
        present.setdefault(heading.role, []).append(column)
    if "a0" not in (heading.label for heading in headings):
        present.pop("amplitudes", None)
    return {
        role: own
        for role, own in present.items()
        if role not in (*GRIDS, "amplitudes") or len(own) > 1
    }
