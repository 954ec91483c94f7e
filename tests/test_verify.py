import json
from random import Random

import oracles
import pytest
import randoms
from builders import line, platform, platform_json, qasm2
from qiskit import transpile

import gatemap
from gatemap import parse_circuit


def by_qiskit(text):
    edges = [list(edge) for edge in line(6)]
    mapped = transpile(
        oracles.load(text), basis_gates=["cx", "rz", "sx"], coupling_map=edges, optimization_level=3, seed_transpiler=1
    )
    layouts = {
        "initial_layout": mapped.layout.initial_index_layout(True),
        "final_layout": mapped.layout.final_index_layout(),
    }
    return oracles.qasm2.dumps(mapped), layouts


@pytest.mark.parametrize("ending", ["measure q -> c;", "measure q[1] -> c[0];", ""])
@pytest.mark.parametrize("seed", range(3))
def test_qiskits_mapping_with_and_without_its_layouts(seed, ending):
    text = qasm2("h q;" + randoms.static_body(Random(seed), 4, 20) + ending, 4)
    (mapped, layouts), device = by_qiskit(text), platform(6, edges=line(6))
    for report in (layouts, None):
        assert gatemap.verify(parse_circuit(text), parse_circuit(mapped), device, report=report).result == "equal"
    other = parse_circuit(text.replace(ending, "ry(1) q[1];" + ending) if ending else text + "cx q[0],q[1];")
    assert gatemap.verify(other, parse_circuit(mapped), report=layouts).result == "different"
    assert gatemap.verify(other, parse_circuit(mapped)).result != "equal"


def test_agreeing_only_from_zero_is_not_equal():
    source, mapped = (parse_circuit(qasm2(body + "measure q -> c;", 2)) for body in ("cx q[0],q[1];", ""))
    assert gatemap.verify(source, mapped).result == "unknown"
    assert (
        gatemap.verify(source, mapped, report={"initial_layout": [0, 1], "final_layout": [0, 1]}).result == "different"
    )


@pytest.mark.parametrize("language", ["cqasm1", "openqasm2", "openqasm3", "cqasm3"])
def test_the_command_on_our_own_output(cli, file, language):
    source = file("c.qasm", qasm2("h q[0]; cx q[0],q[1]; t q[1]; cx q[1],q[2]; h q[2]; cx q[2],q[0]; measure q -> c;"))
    cli(
        "gatemap",
        "map",
        source,
        "--platform",
        "surface7",
        "--to",
        language,
        "-o",
        "m",
        "--report",
        "r.json",
        "--layout",
        "0,6,2",
        "--effort",
        0,
    )
    for extra in ([], ["--report", "r.json", "--platform", "surface7"]):
        assert cli("gatemap", "verify", source, "m", *extra).stdout.startswith("equal")
    assert (
        "does not fit"
        in cli(
            "gatemap", "verify", source, "m", "--platform", file("p.json", platform_json(7, edges=[])), status=1
        ).stdout
    )


def test_it_says_when_it_cannot_tell(cli, file):
    wide = file("c.qasm", qasm2("h q; t q; measure q -> c;", 60))
    report = file("r.json", json.dumps({key: list(range(60)) for key in ["initial_layout", "final_layout"]}))
    assert "memory" in cli("gatemap", "verify", wide, wide, "--report", report, status=3).stdout
