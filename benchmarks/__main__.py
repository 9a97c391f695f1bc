"""Every benchmark, each in a process of its own."""

import subprocess
import sys

BENCHMARKS = ("peers", "layers", "reviews", "release", "reruns", "ingest", "dask_ingest", "report")
BENCHMARKS += ("coverage", "lange_coverage", "price_coverage", "verdicts", "severity")

for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n## {name}\n", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
