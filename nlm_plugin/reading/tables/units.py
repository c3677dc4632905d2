"""The units that headings state. Each is in lower case, without spaces."""

_TIMES = {
    3600.0: "h hr hrs hour hours",
    60.0: "min mins minute minutes",
    1.0: "s sec secs second seconds",
    1e-3: "ms msec millisecond milliseconds",
    1e-6: "us usec microsecond microseconds",
    1e-9: "ns nsec nanosecond nanoseconds",
    1e-12: "ps psec picosecond picoseconds",
}
SECONDS = {name: seconds for seconds, names in _TIMES.items() for name in names.split()}
"""The length of each unit of time."""

_EVENTS = ("", "1", "#", "n", "c", "cts", "count", "counts", "events", "clicks", "pairs")
PLAIN = {*_EVENTS, "raw", "total", "a", "b", "2"}
"""What may follow the name of a number of events, and changes nothing."""

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "cps": 1.0, "kcps": 1e3, "mcps": 1e6, "cpm": 1 / 60}
"""The size of each unit of rate. No detector counts in millihertz."""
HERTZ |= {
    spelling: 1 / seconds
    for name, seconds in SECONDS.items()
    for events in _EVENTS
    for spelling in (f"{events}/{name}", f"{events}per{name}", f"{events}{name}-1")
}


def clean_unit(text: str) -> str:
    """A unit as the tables above spell it."""
    text = text.lower().replace("\u03bc", "u").replace("\u00b5", "u").replace("\u2212", "-")
    return "".join(letter for letter in text if letter not in " ()[]^.").strip("-")
