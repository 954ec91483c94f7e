#!/usr/bin/env python3
"""Derive a gate file from an OpenQL platform. The same as the `platform2gates` command."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).resolve().parent.parent))
    from gatemap.cli.platform2gates import main

    main()
