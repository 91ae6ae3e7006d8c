"""Holds the solver to the oracle on many seeded cases: python -m scripts.oracle FIRST COUNT."""

import argparse
import math
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import scripts.checkout  # noqa: F401

# isort: split
import oracle
from oracle_cases import GOALS, draw_case
from oracle_checks import fault, settings_of, ways_of
from oracle_derived import derived_fault
from ways import WAYS


def _check(options, seed):
    """A row for each way in which the case was solved."""
    case, labels = draw_case(seed)
    if not set(options.only) <= set(labels) or set(options.without) & set(labels):
        return []
    best, rows = oracle.optimum(case), []
    if options.show:
        print(f"{seed}: optimum {best!r} of {case}", flush=True)
    for way in options.way or ways_of(seed):
        start = time.perf_counter()
        found = fault(case, best, settings_of(seed, way), derived_fault)
        rows.append((seed, way, labels, best, found, time.perf_counter() - start))
    return rows


def _print_counts(rows):
    solved, failed = Counter(), Counter()
    for _, way, (goal, *twists), _, found, _ in rows:
        for key in (("goal", goal), ("way", way), *(("twist", twist) for twist in twists)):
            solved[key] += 1
            failed[key] += bool(found)
    for heading in ("goal", "twist", "way"):
        counts = [f"{k[1]} {failed[k]}/{solved[k]}" for k in sorted(solved) if k[0] == heading]
        print(f"\nFailed/solved by {heading}: {', '.join(counts)}")
    kinds = Counter(row[4].split(":")[0] for row in rows if row[4])
    optima = list({row[0]: row[3] for row in rows}.values())
    slowest = sorted(rows, key=lambda row: -row[5])[:3]
    print("\nSlowest:", ", ".join(f"{row[0]} {row[1]} {row[5]:.1f} s" for row in slowest))
    print(
        f"{len(optima):,} cases ({optima.count(math.inf):,} without a plan, {optima.count(0):,} "
        f"of optimum 0), {len(rows):,} solves, {sum(kinds.values()):,} faults",
        *(f"; {kind} {count}" for kind, count in kinds.most_common()),
        sep="",
    )


def main():
    parser = argparse.ArgumentParser(prog="python -m scripts.oracle", description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int)
    parser.add_argument("--way", action="append", choices=WAYS, help="in place of the rotation")
    parser.add_argument("--jobs", type=int, default=1)
    labels = f"twists, or goals among: {', '.join(GOALS)}"
    parser.add_argument("--only", nargs="+", default=[], help=f"cases with all these {labels}")
    parser.add_argument("--without", nargs="+", default=[], help="cases with none of these")
    parser.add_argument("--show", action="store_true", help="print each case")
    options = parser.parse_args()
    seeds, rows = range(options.first, options.first + options.count), []
    with ProcessPoolExecutor(options.jobs) as pool:
        each = map if options.jobs == 1 else pool.map
        for checked in each(partial(_check, options), seeds):
            rows += checked
            for seed, way, labels, _, found, _ in checked:
                if found:
                    line = f"{seed} {way}: {found} [{', '.join(labels)}]"
                    print(" ".join(line.split()), flush=True)
    _print_counts(rows)
    return int(any(row[4] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
