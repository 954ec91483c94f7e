"""`python -m benchmarks [NAME...]`."""

import sys
import tempfile
from pathlib import Path

from benchmarks import exporters, mapping, noise, speed, success, vendors

JOBS = (speed.check, speed.convert, speed.scale, speed.simulate, speed.pipeline, speed.memory)
BENCHMARKS = {job.__name__: job for job in JOBS} | {
    "mapping": mapping.main,
    "noise": noise.main,
    "success": success.main,
    "vendors": vendors.main,
    "exporters": exporters.main,
}

with tempfile.TemporaryDirectory() as folder:
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name](Path(folder))
