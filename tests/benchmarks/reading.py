"""Time and memory of reading, at a large size and at ten times that, and of refusing too much.

python -m tests.benchmarks.reading
"""

import json
import random
import time
import tracemalloc
from contextlib import suppress

from sympy.core.cache import clear_cache

import selfsim as ss

FORMS = {
    "sum": lambda cs: " + ".join(f"{c} x^{n}" for n, c in enumerate(cs)),
    "SeriesData": lambda cs: f"SeriesData[x, 0, {{{', '.join(cs)}}}, 0, {len(cs)}, 1]",
    "CSV": lambda cs: "power,coefficient\n" + "\n".join(f"{n},{c}" for n, c in enumerate(cs)),
    "JSON": lambda cs: json.dumps({"coefficients": cs}),
}


OVERSIZED = {
    "a sum of 100,002 terms": lambda: " + ".join(f"{n + 1}*x^{n}" for n in range(100_002)),
    "three million cells on one line": lambda: "1," * 3_000_000,
    "150,000 rows": lambda: "1\n" * 150_000,
}


def cost(text, refused=False):
    clear_cache()
    start = time.perf_counter()
    with suppress(ss.InputError if refused else ()):
        ss.Series.parse(text)
    seconds = time.perf_counter() - start
    clear_cache()
    tracemalloc.start()
    with suppress(ss.InputError if refused else ()):
        ss.Series.parse(text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def main():
    draw = random.Random(0).randrange
    fractions = [f"{draw(10**999, 10**1000)}/{draw(10**999, 10**1000)}" for _ in range(5_000)]
    print("| Form | 500 terms | 5,000 terms |\n|---|---|---|")
    for name, write in FORMS.items():
        costs = (cost(write(fractions[:count])) for count in (500, 5_000))
        print(f"| {name} | " + " | ".join(f"{s:.2f} s, {mb:.1f} MB" for s, mb in costs) + " |")
    print("\n| Refused | Cost |\n|---|---|")
    for name, make in OVERSIZED.items():
        print("| {} | {:.2f} s, {:.1f} MB |".format(name, *cost(make(), refused=True)))


if __name__ == "__main__":
    main()
