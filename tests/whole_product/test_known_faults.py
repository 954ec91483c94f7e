"""Kinds of fault that other tools have shipped. Each has the right answer here."""

import re

import numpy as np
import oracles
import pytest
from builders import chances, converted, gates, line, outcome, pairs_of, platform, qasm2, qasm3, refusal

import gatemap
from gatemap import parse_circuit

MEASURE = " measure q -> c;"
LINE = platform(edges=line(3))


def pinned(body, device=LINE, qubits=3):
    mapped = gatemap.map_circuit(parse_circuit(qasm2(body, qubits)), device, layout=range(qubits), effort=1)
    (only,) = gatemap.run(mapped.circuit, shots=50).counts
    return only, mapped.circuit.instructions


def test_a_global_phase_becomes_relative_under_a_control():
    text = qasm2("opaque g a,b; h q[0]; g q[0],q[1]; g q[0],q[1]; h q[0];" + MEASURE, 2)
    entries = gates(g="C-RX_180", h="H", s="S", measure="measure")
    assert outcome(text, gate_file=entries) == outcome(text, platform(2, "g h s measure"), entries) == "01"


def test_a_library_gate_has_the_right_phase():
    assert outcome(qasm2("h q[0]; x q[1]; cu3(0,0,pi) q[0],q[1]; h q[0];" + MEASURE, 2)) == "11"


def test_a_library_gate_has_the_right_body():
    matrix = oracles.unitary(parse_circuit(qasm2("c4x q[4],q[3],q[2],q[1],q[0];", 5))).data
    assert np.allclose(matrix, np.eye(32)[[*range(30), 31, 30]])


@pytest.mark.parametrize("language", ["openqasm2", "openqasm3", "cqasm1", "cqasm3", "qasm2circ"])
def test_a_users_gate_is_not_the_built_in_of_that_name(language):
    text = "OPENQASM 2.0; qreg q[1]; creg c[1]; gate s a { U(pi,0,pi) a; } s q[0];" + MEASURE
    assert outcome(text) == outcome(converted(text, language)) == "1"


def test_a_matrixs_operands_keep_their_order():
    entries = gates(g={"type": "unitary", "matrix": pairs_of(np.eye(4)[[0, 1, 3, 2]])})
    assert outcome(qasm2("x q[1]; g q[1],q[0];" + MEASURE, 2), gate_file=entries) == "11"


def test_every_listed_qubit_is_acted_on():
    assert outcome("version 1.0\nqubits 6\nx q[1,3:4]\nmeasure_all") == "011010"


def test_later_gates_follow_a_swap():
    assert pinned("x q[0]; cx q[0],q[2]; x q[0];" + MEASURE)[0] == "100"


def test_routing_keeps_a_gate_behind_its_condition():
    assert pinned("x q[0]; cx q[0],q[2]; measure q[2] -> c[0]; if(c==1) x q[1]; measure q[1] -> c[1];")[0] == "011"


def test_all_of_an_expanded_gate_stays_conditional():
    assert pinned("x q[0]; if(c==1) cx q[0],q[1];" + MEASURE, platform(2, "rx ry cz measure"), 2)[0] == "01"


def test_no_gate_runs_against_a_directed_edge():
    bits, instructions = pinned("x q[1]; cx q[1],q[0];" + MEASURE, platform(2, edges=[(0, 1)]), 2)
    assert (bits, {item.qubits for item in instructions if len(item.qubits) == 2}) == ("11", {(0, 1)})


def test_a_disconnected_device():
    device = platform(4, edges=[(0, 1), (2, 3)])
    layout = gatemap.map_circuit(parse_circuit(qasm2("cx q[0],q[3];", 4)), device).initial_layout
    assert layout[0] // 2 == layout[3] // 2
    found = refusal(gatemap.map_circuit, parse_circuit(qasm2("cx q[0],q[3];\ncx q[3],q[1];", 4)), device)
    assert (found.code, found.line) == ("disconnected", 6)


def test_each_language_has_its_own_arithmetic():
    assert chances(qasm2("rx(1/2*pi) q[0];" + MEASURE, 1))["1"] == pytest.approx(0.5)
    text = qasm3("rx(1/2*pi) q[0];" + MEASURE, 1)
    assert (outcome(text), [d.code for d in parse_circuit(text).diagnostics]) == ("0", ["integer-division"])


def test_precedence():
    def angles(text):
        return [gate.operator.parameters[0] for gate in parse_circuit(text).instructions]

    assert angles(qasm3("rz(3*2**2) q[0]; rz(-2**2) q[0];")) == [12, -4]
    assert angles("version 3\nqubit q\nRz(3*2**2) q; Rz(-2**2) q") == [12, 4]


@pytest.mark.parametrize("language", ["openqasm2", "openqasm3", "cqasm1", "cqasm3"])
def test_an_exported_number_is_valid_and_exact(language):
    text = converted(qasm2("rz(0.00003) q[0];"), language)
    assert re.search(r"\b3\.0e-05\b", text)
    assert parse_circuit(text).instructions[0].operator.parameters == (0.00003,)


def test_an_exported_name_is_free_in_the_target():
    text = converted("version 3\nqubit[1] Q\nbit[1] cx\nX Q\ncx = measure Q", "openqasm2")
    assert oracles.distribution(oracles.qasm2.loads(text)) == {"1": 1}


def test_a_rule_for_fixed_qubits_wins():
    device = platform(2, "x measure", rules={"g q0 q1": ["x q1"], "g %0,%1": ["x %0"]})
    for call, bits in (("q[0], q[1]", "10"), ("q[1], q[0]", "10")):
        assert outcome(f"version 1.0\nqubits 2\ng {call}\nmeasure_all", device, gatemap.derive_gates(device)) == bits
    assert outcome(qasm2("opaque g a,b; g q[0],q[1];" + MEASURE, 2), device) == "10"


def test_a_rule_names_an_operand_that_it_lacks():
    assert '"g %0"' in refusal(platform, rules={"g %0": ["x %1"]}).message


def test_rules_call_rules():
    assert gatemap.derive_gates(platform(3, "x", rules={"a %0": ["b %0"], "b %0": ["x %0"]}))["a"].to_json() == "X"
    assert "a → b → a" in refusal(platform, rules={"a %0": ["b %0"], "b %0": ["a %0"]}).message


def test_an_angle_survives_mapping():
    assert chances("version 1.0\nqubits 1\nry q[0], 1.0\nmeasure q[0]", LINE)["1"] == pytest.approx(0.2298, abs=1e-4)
