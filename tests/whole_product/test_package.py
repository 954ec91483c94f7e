"""The wheel holds all that the product needs."""

import json
import subprocess
import sys
import zipfile

import pytest
from builders import ROOT


def test_the_wheel_works_outside_the_checkout(tmp_path):
    builder = pytest.importorskip("hatchling.builders.wheel").WheelBuilder(str(ROOT))
    (wheel,) = builder.build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    assert (tmp_path / "site" / "gatemap" / "py.typed").exists()

    def python(*args):
        variables = {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output([sys.executable, *map(str, args)], cwd=tmp_path, env=variables, text=True)

    assert python("-c", "import gatemap; print(gatemap.__file__)").startswith(str(tmp_path))
    (tmp_path / "gates.json").write_text(python(ROOT / "scripts" / "platform2gates.py", "surface7"))
    python("-m", "gatemap", "check", "gates.json", "--strict")
    result = python("-m", "gatemap", "run", ROOT / "examples" / "adder.qasm", "--platform", "surface7", "--json")
    assert set(json.loads(result)["counts"]) == {"100", "110"}
