"""python -m tests.benchmarks.campaign. Exits with 1 on a violation, or a proof that fails."""

import argparse
import json
import logging
import multiprocessing
import sys
from functools import partial
from itertools import count, islice

from tests.benchmarks.campaign.proof import disableable, prove
from tests.benchmarks.campaign.report import describe, lines, summary
from tests.benchmarks.campaign.scenario import draw, run
from tests.benchmarks.campaign.table import ROWS
from tests.benchmarks.retrofit import report as retrofit_report
from tests.benchmarks.retrofit import story as retrofit
from tests.benchmarks.retrofit.faults import FAULTS


def _arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.campaign")
    parser.add_argument("--scenarios", type=int, default=1000, help="how many to run")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--first", type=int, default=0, help="the number of the first scenario")
    parser.add_argument("--fault", metavar="NAME", help="only it")
    parser.add_argument("--retrofit", action="store_true", help="fans, interlocks and meters")
    parser.add_argument("--pairs", action="store_true", help="two faults in each scenario")
    parser.add_argument("--without", choices=disableable(), help="disable this protection")
    parser.add_argument("--prove", action="store_true", help="disable each protection in turn")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    if min(arguments.scenarios, arguments.jobs) < 1:
        parser.error("--scenarios and --jobs must be at least 1")
    if arguments.pairs and (arguments.fault or arguments.prove):
        parser.error("--pairs goes with neither --fault nor --prove")
    if arguments.retrofit and (arguments.pairs or arguments.prove or arguments.without):
        parser.error("--retrofit goes with none of --pairs, --prove and --without")
    faults = list(FAULTS) if arguments.retrofit else [it.name for it in ROWS]
    if arguments.fault not in (None, *faults):
        parser.error(f"--fault is one of: {'; '.join(faults)}")
    return arguments


def _each(job, items, jobs):
    if jobs == 1:
        yield from map(job, items)
        return
    with multiprocessing.get_context("fork").Pool(jobs) as pool:
        yield from pool.imap(job, items)


def main():
    given = _arguments()
    logging.disable()
    fault_of = retrofit.fault_of if given.retrofit else lambda it: draw(given.seed, it)[1].name
    wanted = (it for it in count(given.first) if given.fault in (None, fault_of(it)))
    numbers = list(islice(wanted, given.scenarios))
    if given.prove:
        names = [given.without] if given.without else disableable()
        found = _each(partial(prove, given.seed, numbers), names, given.jobs)
        proofs = {}
        for name, outcome in zip(names, found, strict=True):
            proofs[name] = outcome and describe(outcome)
            if not given.json:
                print(f"without {name}: {proofs[name] or 'NOTHING FAILED'}", flush=True)
        if given.json:
            print(json.dumps(proofs, indent=1))
        return int(not all(proofs.values()))
    outcomes = []
    job = partial(run, given.seed, without=given.without, pairs=given.pairs)
    words, figures_of = describe, summary
    if given.retrofit:
        job = partial(retrofit.run, given.seed)
        words, figures_of = retrofit_report.describe, retrofit_report.summary
    for outcome in _each(job, numbers, given.jobs):
        outcomes.append(outcome)
        if outcome.violations:
            print(words(outcome), file=sys.stderr, flush=True)
    figures = {"seed": given.seed} | figures_of(outcomes)
    print(json.dumps(figures, indent=1) if given.json else "\n".join(lines(figures)))
    return int(bool(figures["violations"]))


if __name__ == "__main__":
    sys.exit(main())
