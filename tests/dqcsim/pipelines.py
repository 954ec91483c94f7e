"""Parts of pipelines and of scripts, for the tests."""

import numpy as np
import pytest
from builders import ROOT, pairs_of

from gatemap.dqcsim import installation
from gatemap.gates.operator import standard

NEEDS_DQCSIM = pytest.mark.skipif(installation.find_program() is None, reason="run gatemap dqcsim install")
ADDER = ROOT / "examples" / "adder.qasm"
ONE = pairs_of(np.eye(2))


def operator(platform="surface7", **options):
    words = ["openql-mapper", "-i", f"openql_mapper.hardware_config.{str(platform).replace('_', '__')}"]
    return words + [
        w for k, v in options.items() for w in ("-i", f"openql_mapper.option:{{}},{k.replace('_', '__')},{v}")
    ]


def gate(name, *qubits, **more):
    split = standard(name).controls
    return [
        "unitary",
        {"controls": qubits[:split], "targets": qubits[split:], "matrix": pairs_of(standard(name).matrix), **more},
    ]


def measure(*qubits, matrix=ONE):
    return ["measure", {"measures": qubits, "matrix": matrix}]
