"""Runs the benchmarks, each side by side with its peer, and prints a Markdown table."""

import argparse
import importlib
import sys
from pathlib import Path

from harness import ROOT, Bench, Row

TOPICS = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"any of {', '.join(TOPICS)}; the default is all")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/definec")
    parser.add_argument("--work", type=Path, default=ROOT / "target/bench", help="for generated inputs and peers")
    parser.add_argument("--corpus", type=Path, help="the real files that docs/benchmarks.md lists")
    args = parser.parse_args()
    if unknown := set(args.topics) - set(TOPICS):
        parser.error(f"no such topic: {', '.join(unknown)}")
    args.work.mkdir(parents=True, exist_ok=True)
    bench = Bench(args.binary.resolve(), args.work.resolve(), args.corpus and args.corpus.resolve())
    if not bench.corpus:
        print("No --corpus was given, so the benchmarks that need real files are left out.", file=sys.stderr)
    print("| Work | definec | Compared with | Result | Target |\n|---|---|---|---|---|")
    rows: list[Row] = []
    for topic in args.topics or TOPICS:
        for row in importlib.import_module(f"bench_{topic}").run(bench):
            rows.append(row)
            target = row.target + ("" if row.met else " (**missed**)")
            print(f"| {row.work} | {row.ours} | {row.peer} | {row.result} | {target} |", flush=True)
    return 0 if all(row.met for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
