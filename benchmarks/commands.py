"""How soon the command answers: `python -m benchmarks.commands`.

Each figure is the least processor time of several fresh interpreters, over that of one which
imports numpy. The exit status is 1 if a ratio is over its limit.
"""

import resource
import subprocess
import sys

LIMIT, RUNS = 2, 7


def seconds(*arguments: str) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    times = []
    for _ in range(RUNS):
        before = spent()
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
        times.append(spent() - before)
    return min(times)


def main() -> int:
    numpy, missed = seconds("-c", "import numpy"), False
    print("| Command | Seconds | Over importing numpy | Limit |\n|---|---|---|---|")
    for line in ("--help", "audit --help"):
        taken = seconds("-m", "ccrc_lib", *line.split())
        missed |= taken > LIMIT * numpy
        print(f"| `ccrc {line}` | {taken:.3f} | {taken / numpy:.2f} | {LIMIT} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
