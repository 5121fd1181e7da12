"""Plans in generated cells until enough trajectories are judged. The exit code is 1 if anything is found."""

import argparse
import itertools
import logging
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from support.cells import descriptions
from support.cells.random_robots import random_mechanism
from support.cells.trial import Trial

HEADLINE = ("cells", "trajectories", "reported contacts", "undecided states", "undecided trajectories")


def arguments(argv):
    parser = argparse.ArgumentParser(prog="python -m support.cells", description=__doc__)
    parser.add_argument("--trajectories", type=int, default=1000, help="how many to judge")
    parser.add_argument("--first-seed", type=int, default=0, help="the seed of the first cell")
    parser.add_argument("--replay", type=int, metavar="SEED", help="run one cell, and print its files and all findings")
    parser.add_argument("--requests", type=int, default=Trial.requests, help="requests for each layout of a cell")
    parser.add_argument("--timeout", type=float, help=f"seconds for a request: {Trial.timeout}, or 1 in a replay")
    return parser.parse_args(argv)


def main(argv=None):
    options, began = arguments(argv), time.process_time()
    replay = options.replay is not None
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(
            Path(folder), requests=options.requests, timeout=options.timeout or (1 if replay else Trial.timeout)
        )
        if replay:
            mechanism = random_mechanism(np.random.default_rng(options.replay))
            print(descriptions.urdf(mechanism, trial.folder), descriptions.srdf(mechanism), mechanism.group, sep="\n")
        for seed in itertools.count(options.replay if replay else options.first_seed):
            findings = trial.run(seed)
            first_of_each_kind = {finding.kind: finding for finding in reversed(findings)}
            for finding in findings if replay else first_of_each_kind.values():
                print(finding, flush=True)
            if replay or trial.counts["trajectories"] >= options.trajectories:
                break
            if trial.counts["cells"] % 50 == 0:
                print(f"after seed {seed}: {trial.counts['trajectories']} trajectories", file=sys.stderr, flush=True)
    for name in (*HEADLINE, *sorted(trial.counts.keys() - HEADLINE)):
        print(f"{trial.counts[name]:9} {name}")
    print(
        f"{len(trial.findings):9} findings",
        *(f"[{n} {kind}]" for kind, n in Counter(one.kind for one in trial.findings).items()),
    )
    print(f"{time.process_time() - began:9.0f} seconds of CPU, up to seed {seed}")
    return int(bool(trial.findings))


if __name__ == "__main__":
    logging.getLogger("sgrrt_ros").setLevel(logging.ERROR)
    sys.exit(main())
