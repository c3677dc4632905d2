"""Longer runs of the OpenQASM tests. From the root of a clone, with the dev extra:

    python -m tools.check_qasm compare 1000   # random programs against the tests' interpreter
    python -m tools.check_qasm fuzz 300       # seconds of damaged programs, within 2 GB
    python -m tools.check_qasm remarks 3      # so many remarks before each token of some programs
    python -m tools.check_qasm work 10        # each laborious program within so many CPU seconds

The exit status is 1 if a value is wrong, or if anything but an NLMError is raised.
"""

import resource
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path

import nlm_plugin as nlm
from tests.files.helpers import write
from tests.files.qasm_damage import outcome
from tests.files.qasm_programs import compare
from tests.files.qasm_remarks import PROGRAMS, check_place, token_starts
from tests.files.qasm_work import laborious_programs

MEMORY = 2 * 10**9


def compare_programs(programs: int, folder: Path) -> Counter:
    counts = Counter(right=0, refused=0, wrong=0)
    for seed in range(programs):
        try:
            path, _, distance = compare(seed, folder)
        except nlm.NLMError as error:
            print(f"refused: {error}")
            counts["refused"] += 1
            continue
        counts["right" if distance < 1e-7 else "wrong"] += 1
        if distance < 1e-7:
            path.unlink()
        else:
            print(f"wrong by {distance:.2g}: {path}")
    return counts


def fuzz(seconds: int, folder: Path) -> Counter:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    warnings.simplefilter("ignore", nlm.NLMWarning)
    counts, slowest, stop = Counter(value=0, refused=0, wrong=0), (0.0, 0), time.time() + seconds
    for seed in count():
        start = time.process_time()
        try:
            counts[outcome(seed, folder)] += 1
        except Exception:
            print(f"seed {seed}: {traceback.format_exc(limit=-2)}")
            counts["wrong"] += 1
        slowest = max(slowest, (time.process_time() - start, seed))
        if time.time() > stop:
            break
    print("slowest: {:.1f} s, at seed {}".format(*slowest))
    return counts


def check_remarks(rounds: int, _: Path) -> Counter:
    counts, seeds = Counter(right=0, invalid=0, wrong=0), count()
    for program in PROGRAMS * rounds:
        for place in range(len(token_starts(program))):
            try:
                counts["right" if check_place(program, place, next(seeds)) else "invalid"] += 1
            except (AssertionError, nlm.NLMError) as error:
                print(f"before token {place}: {error}")
                counts["wrong"] += 1
    return counts


def check_work(seconds: int, folder: Path) -> Counter:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    counts = Counter(prompt=0, wrong=0)
    for name, text in laborious_programs().items():
        path, start = write(folder, "work.qasm", text), time.process_time()
        with suppress(nlm.LimitError):
            nlm.analyze(path)
        print(f"{name}: {(spent := time.process_time() - start):.1f} s", flush=True)
        counts["prompt" if spent < seconds else "wrong"] += 1
    return counts


if __name__ == "__main__":
    runs = {"compare": compare_programs, "fuzz": fuzz, "remarks": check_remarks, "work": check_work}
    run = runs[sys.argv[1]]
    totals = run(int(sys.argv[2]), Path(tempfile.mkdtemp()))
    print(dict(totals))
    sys.exit(totals["wrong"] > 0)
