"""The public functions take what a user has in hand, and the public objects behave as Python's own."""

import copy
import json
import pickle
import subprocess
import sys
from importlib.util import find_spec
from random import Random

import numpy as np
import oracles
import pytest
import randoms
from builders import ROOT, line, platform_json, qasm2, refusal

import gatemap
from gatemap import Circuit

CHIP = json.loads(platform_json(3, "rx ry gpi2 cz measure prepz", line(3)))
CHIP["instructions"]["gpi2"] = {"prototype": ["U:qubit", "L:real"]}
NOISE = {"qubits": {"*": {"t1": 20_000, "readout": [0.0, 0.5]}}, "gates": {"cz": 0.01}}
TEXT = qasm2("x q[0]; cx q[0], q[2]; cx q[2], q[1]; x q[0]; cx q[0], q[1]; measure q -> c;")


def test_every_form_of_an_input_gives_the_same(file):
    written = gatemap.write_circuit(TEXT, "openqasm3")
    built = Circuit(3, 3).x(0).cx(0, 2).cx(2, 1).x(0).cx(0, 1).measure(range(3), range(3))
    path = file("p.json", json.dumps(CHIP))
    gates = gatemap.derive_gates(CHIP)
    circuits = (TEXT, file("c.qasm", TEXT), written, built)
    platforms = (CHIP, path, str(path), gatemap.load_platform(CHIP))
    gate_files = (None, gates, json.loads(gates.to_json()), file("g.json", gates.to_json()))
    for arguments in zip(circuits, platforms, gate_files, strict=True):
        mapped = gatemap.map_circuit(*arguments, effort=1)
        assert gatemap.run(*arguments, shots=5).counts == gatemap.run(mapped, shots=5).counts == {"110": 5}
        assert gatemap.verify(arguments[0], mapped, *arguments[1:]).result == "equal"
        assert gatemap.verify(built, gatemap.write_circuit(mapped, "cqasm1"), CHIP, gates).result == "equal"
        assert gatemap.verify(Circuit(3, 3).measure(range(3), range(3)), mapped).result == "different"


def test_a_mapped_circuit_runs_as_it_is_and_answers_for_the_programs_qubits():
    mapped = gatemap.map_circuit(Circuit(2).x(0), CHIP, layout=np.array([2, 0]), effort=1)
    result = gatemap.run(mapped, shots=400, seed=1, statevector=True)
    assert (result.counts, result.registers) == ({"01": 400}, ["meas"])
    assert abs(result.statevector[1]) == pytest.approx(1)
    only_there = {"qubits": {"2": {"readout": [0.0, 1.0]}}}
    assert gatemap.run(mapped, calibration=only_there, shots=9).counts == {"00": 9}
    measured = gatemap.map_circuit(Circuit(1, 1).x(0).measure(0, 0), CHIP, layout=[2], effort=1)
    assert gatemap.run(measured, calibration=only_there, shots=9).counts == {"0": 9}
    assert "mapped already" in refusal(gatemap.run, mapped, "surface7").message


@pytest.mark.skipif(not find_spec("openql"), reason="OpenQL is not installed")
def test_an_openql_platform_is_taken_however_it_was_made():
    import openql

    assert gatemap.load_platform(openql.Platform("chip", "cc_light.s7")) == gatemap.load_platform("cc_light.s7")
    described = openql.Platform.get_platform_json("cc_light.s7")
    described["instructions"]["sqrty"] = {"duration": 60, "remark": "|})"}
    made = gatemap.load_platform(openql.Platform.from_json("chip", described))
    assert gatemap.derive_gates(made) == gatemap.derive_gates(described)
    assert made.cycles("sqrty", (0,)) == 3


def test_objects_and_dicts_are_checked():
    assert [d.code for d in gatemap.check_files({"rx": "RZ"}, ignore="not-universal")] == ["name-mismatch"]
    chip = gatemap.load_platform("surface7")
    gatemap.assert_valid(gatemap.derive_gates(chip), chip, gatemap.load_calibration(NOISE), platform=chip)


@pytest.mark.parametrize("wrong", [None, 3, [1], b"x", object()])
def test_anything_else_is_told_what_is_expected(wrong):
    one = Circuit(1)
    calls = [(getattr(gatemap, name), wrong) for name in gatemap.__all__ if name.startswith(("load_", "parse_"))]
    calls += [(getattr(gatemap, name), wrong) for name in "run render derive_gates check_files syntax_tree".split()]
    calls += [(gatemap.map_circuit, wrong, CHIP), (gatemap.map_circuit, one, wrong), (gatemap.verify, one, wrong)]
    calls += [(gatemap.write_circuit, wrong, "cqasm1"), (gatemap.to_qiskit, wrong)]
    for call in calls:
        problem = refusal(*call)
        assert (problem.code, problem.hint[:5]) == ("argument", "pass ")


def everything():
    chip, gates = gatemap.load_platform(CHIP), gatemap.derive_gates(CHIP)
    circuit = gatemap.parse_circuit(qasm2(randoms.dynamic_body(Random(1), 3, 20)))
    return [
        chip,
        gates,
        gatemap.load_calibration(NOISE),
        circuit,
        gatemap.map_circuit(circuit, chip, effort=1),
        gatemap.map_circuit(circuit, chip, effort=1, schedule="asap", calibration=NOISE, format="openqasm3"),
        gatemap.run(Circuit(8).h(0).h(1).h(7), seed=1, statevector=True),
        gatemap.write_circuit(circuit, "openqasm3"),
        gates.construct("gpi2", [0], [0.1]),
        gates.detect(gates.construct("cz", [0, 1])),
        gatemap.check_files({"rx": "RZ"})[0],
    ]


def test_public_objects_compare_pickle_and_have_a_short_repr():
    objects = everything()
    assert objects == everything()
    for index, each in enumerate(objects):
        assert pickle.loads(pickle.dumps(each)) == each == copy.deepcopy(each)
        assert [other != each for other in (*objects, None)].count(False) == 1, index
        assert len(repr(each)) < 160
    assert Circuit(1).rx(0.1, 0) != Circuit(1).rx(0.2, 0)


def test_what_is_unpickled_still_works():
    chip, gates, _, circuit, mapped, scheduled, *_ = objects = everything()
    again = pickle.loads(pickle.dumps(objects))
    assert gatemap.map_circuit(again[3], again[0], again[1], effort=1) == gatemap.map_circuit(
        circuit, chip, gates, effort=1
    )
    for before, after in ((mapped, again[4]), (scheduled, again[5])):
        assert (after.report(), gatemap.render(after)) == (before.report(), gatemap.render(before))
        assert gatemap.write_circuit(after, "openqasm3") == gatemap.write_circuit(before, "openqasm3")


def test_a_notebook_gets_a_picture_or_a_table():
    pytest.importorskip("matplotlib")
    chip, gates, calibration, circuit, mapped, _, result, *_ = everything()
    assert all("<svg" in each._repr_svg_() for each in (chip, circuit, mapped, result))
    assert "<td>cz</td>" in calibration._repr_html_()
    assert "<td>C-Z</td>" in gates._repr_html_()
    assert "<b>" not in gatemap.load_gates({"<b>": "X"})._repr_html_()
    assert Circuit()._repr_svg_() is None


def test_what_is_saved_loads_the_same(tmp_path):
    loaders = (gatemap.load_platform, gatemap.load_gates, gatemap.load_calibration)
    for each, load in zip(everything(), loaders, strict=False):
        each.save(tmp_path / "saved.json")
        assert load(tmp_path / "saved.json") == each


def test_a_built_circuit_agrees_with_qiskit():
    ours, theirs = Circuit(3, 3), oracles.qiskit.QuantumCircuit(3, 3)
    rng, matrix = Random(1), randoms.unitary(1, 2)
    shapes = dict.fromkeys("h x y z s sdg t tdg sx".split(), (0, 1)) | dict.fromkeys("rx ry rz p".split(), (1, 1))
    shapes |= {"u": (3, 1), "cx": (0, 2), "cz": (0, 2), "swap": (0, 2), "cp": (1, 2), "rzz": (1, 2), "ccx": (0, 3)}
    for name, (angles, width) in [*shapes.items()] * 2:
        arguments = [*(rng.uniform(-3, 3) for _ in range(angles)), *rng.sample(range(3), width)]
        for circuit in (ours, theirs):
            getattr(circuit, name)(*arguments)
    ours.append(matrix, [2, 0])
    theirs.unitary(matrix, [2, 0])
    wanted = oracles.qiskit.quantum_info.Operator(theirs).data
    for circuit in (ours, theirs):
        circuit.barrier()
        circuit.measure([0, 1], [1, 0])
    assert np.allclose(ours.unitary(), wanted)
    assert (len(ours), ours.depth(), ours.gate_counts()["measure"]) == (len(theirs), theirs.depth(), 2)
    assert ours.gate_counts()["cx"] == theirs.count_ops()["cx"]


def test_a_built_circuit_has_conditions_resets_and_delays():
    circuit = Circuit(2, 2).x(0).measure(0, 0).reset(0).delay(40, 0).append("x", [1], when={0: 1, 1: 0}).measure(1, 1)
    assert gatemap.run(circuit, shots=3).counts == {"11": 3}
    assert circuit.gate_counts() == {"x": 2, "measure": 2, "reset": 1, "delay": 1}
    assert refusal(circuit.unitary).code == "no-unitary"
    assert Circuit(1)


@pytest.mark.parametrize(
    ("build", "phrase"),
    [
        (lambda c: c.h(2), "no qubit"),
        (lambda c: c.h(-1), "no qubit"),
        (lambda c: c.rx(0, 0.5), "no qubit"),
        (lambda c: c.cx(0, 0), "twice"),
        (lambda c: c.rx(float("nan"), 0), "finite"),
        (lambda c: c.append("rx", [0]), "1 parameter"),
        (lambda c: c.append("cx", [0]), "2 qubits"),
        (lambda c: c.append("nonsense", [0]), "no gate"),
        (lambda c: c.append([[1, 1], [0, 1]], [0]), "not unitary"),
        (lambda c: c.append([1, 0], [0]), "matrix"),
        (lambda c: c.measure(0, 1), "no bit"),
        (lambda c: c.measure([0, 1], [0]), "as many"),
        (lambda c: c.append("x", [0], when={0: 2}), "0 or 1"),
        (lambda c: c.delay(-1), "delay"),
        (lambda _: Circuit("bell.qasm"), "number of qubits"),
        (lambda _: Circuit(13).unitary(), "limit"),
        (lambda c: gatemap.map_circuit(c, CHIP, effort=0).circuit.h(0), "neither mapped nor proved"),
    ],
)
def test_a_slip_in_building_is_refused(build, phrase):
    assert phrase in refusal(build, Circuit(2, 1)).message


def test_mypy_knows_the_api(file, tmp_path):
    pytest.importorskip("mypy")
    right = ["text: str = gatemap.render('a')", "data: bytes = gatemap.render({}, 'png')", "gatemap.Circuit(1).h(0)"]
    wrong = ["gatemap.map_circut", "gatemap.write_circuit('a', 'cqasm2')", "no: str = gatemap.render('a', 'svg')"]
    program = file("program.py", "\n".join(["import gatemap", *right, *wrong]))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--cache-dir", ROOT / ".mypy_cache", program]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    assert {int(row.split(":")[1]) for row in report.splitlines() if ": error:" in row} == {5, 6, 7}


def test_a_verdict_is_true_only_if_equal():
    flip = Circuit(1).x(0)
    assert gatemap.verify(flip, flip)
    assert not gatemap.verify(flip, Circuit(1).h(0))


def test_a_result_does_not_follow_later_changes_to_its_source():
    source = Circuit(1).x(0)
    mapped = gatemap.map_circuit(source, CHIP, effort=1)
    source.x(0)
    result = gatemap.run(mapped, calibration={"qubits": {"*": {"t1": 1e12}}}, shots=9, seed=1)
    assert (result.counts, result.ideal) == ({"1": 9}, {"1": pytest.approx(1)})


def test_a_result_is_drawn_as_its_histogram():
    result = gatemap.run(Circuit(2).x(0), shots=7)
    assert gatemap.render(result) == result.table()
    assert result.table().splitlines()[-1].split()[:3] == ["01", "7", "100.0%"]


def test_forgotten_measurements_get_a_warning():
    assert [each.code for each in gatemap.run(Circuit(1, 1).x(0)).diagnostics] == ["no-measurement"]
    assert gatemap.run(Circuit(1, 1).x(0).measure(0, 0)).diagnostics == []


def test_keywords_and_methods_say_what_they_expect():
    one, gates = Circuit(1), gatemap.derive_gates(CHIP)
    calls = [
        lambda: gatemap.map_circuit(one, CHIP, router_options=[1]),
        lambda: gatemap.run(one, progress=3),
        lambda: gatemap.load_circuit(TEXT, include_dirs=3),
        lambda: gatemap.load_circuit(TEXT, inputs=[1]),
        lambda: gatemap.render(gates),
        lambda: gates.construct("cz", 0),
        lambda: gates.detect(np.eye(2)),
        lambda: gates.save(3),
    ]
    assert [refusal(call).code for call in calls] == ["argument"] * len(calls)


def test_a_pinned_circuit_may_leave_a_broken_qubit_idle():
    broken = {"gates": {"measure q2": 1}}
    pair = Circuit(3, 2).x(0).cx(0, 1).barrier().delay(40).measure([0, 1], [0, 1])
    mapped = gatemap.map_circuit(pair, CHIP, layout=[0, 1, 2], calibration=broken, effort=1)
    assert gatemap.run(mapped, calibration=broken, shots=9).counts == {"11": 9}
    assert "qubit 2" in refusal(gatemap.map_circuit, pair, CHIP, layout=[2, 1, 0], calibration=broken).message
