"""`make mutate`: changes the vetoes in small ways, and fails if the tests miss one that matters."""

import re
import shutil
import subprocess
import sys
import tomllib
from collections import Counter
from fnmatch import fnmatchcase
from pathlib import Path

from mutmut.configuration import get_mutants_dir
from mutmut.mutation.diff_apply import get_diff_for_mutant

# Of Exposure, only the trim is a veto.
CHOSEN = "*.veto.*", "*.furnace.*", "*.guard.*", "*.latches.*", "*ǁExposureǁtrimmed_*"
MUTMUT = sys.executable, "-m", "mutmut"


def changed_lines(name):
    """As the mutant has them, on one line. Where it only takes lines away, those."""
    lines = get_diff_for_mutant(name).splitlines()[2:]
    added = [line[1:].strip() for line in lines if line.startswith("+")]
    return " ".join(added or [f"without {it[1:].strip()}" for it in lines if it.startswith("-")])


def kind_of(change, harmless):
    # mutmut marks a string with XX. Names have no spaces, so one with a space is for people.
    if re.search(r"""["']XX[^"']* [^"']*XX["']""", change):
        return "only wording"
    return next((kind for kind, changes in harmless.items() if change in changes), None)


def main():
    harmless = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    shutil.rmtree(get_mutants_dir(), ignore_errors=True)
    get_mutants_dir().mkdir(parents=True)
    run = subprocess.run([*MUTMUT, "run", *CHOSEN], capture_output=True, text=True)
    if run.returncode:
        sys.exit(run.stdout + run.stderr)
    results = subprocess.check_output([*MUTMUT, "results", "--all", "true"], text=True)
    counts = Counter()
    for line in results.splitlines():
        name, status = line.strip().split(": ")
        if not any(fnmatchcase(name, pattern) for pattern in CHOSEN):
            continue
        if status in ("killed", "timeout"):
            counts[status] += 1
        elif status == "survived" and (kind := kind_of(changed_lines(name), harmless)):
            counts[f"survived, {kind}"] += 1
        else:
            counts["not accounted for"] += 1
            print(f"{name}: {status}\n    {changed_lines(name)}")
    print(f"{counts.total()} mutants", *(f"{n:5} {it}" for it, n in counts.most_common()), sep="\n")
    if counts["not accounted for"] or not counts["killed"]:
        sys.exit("Add a test for each, or say in tests/mutants.toml why it is harmless.")


if __name__ == "__main__":
    main()
