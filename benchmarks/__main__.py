"""`python -m benchmarks [NAME...]`."""

import sys
import tempfile
from pathlib import Path

from benchmarks import mapping, speed

BENCHMARKS = {job.__name__: job for job in (speed.check, speed.convert, speed.scale, speed.simulate, speed.pipeline)}
BENCHMARKS["mapping"] = mapping.main

with tempfile.TemporaryDirectory() as folder:
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name](Path(folder))
