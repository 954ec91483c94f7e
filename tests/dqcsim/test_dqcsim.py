"""Pipelines of real `dqcsim` processes."""

import ctypes
import os
import shutil
import struct
import subprocess
import sys
from random import Random

import numpy as np
import pytest
import randoms
from builders import ROOT, gates, line, pairs_of, platform_json, qasm2, refusal
from pipelines import ADDER, NEEDS_DQCSIM, gate, measure, operator

import gatemap
from gatemap.dqcsim import installation
from gatemap.dqcsim.binding import Api, DqcsimError
from gatemap.dqcsim.launch import explain
from gatemap.gates.matrices import equal
from gatemap.gates.operator import standard
from gatemap.gates.table import FILE_TYPES

pytestmark = NEEDS_DQCSIM


@pytest.mark.parametrize("backend", ["qx", "gatemap"])
@pytest.mark.parametrize("platform", ["surface7", "surface17"])
def test_our_frontend_through_the_operator(dqcsim, platform, backend):
    done = dqcsim("-C", 'start:{"shots":12}', "--seed", 1, ADDER, *operator(platform), backend)
    assert done.replies[0]["counts"].keys() == {"100", "110"}


@pytest.mark.parametrize("platform", ["surface7", "surface17"])
def test_the_cqasm_frontend_through_the_operator(dqcsim, file, platform):
    body = (
        "x q[0]\nh q[5]\ntoffoli q[0], q[3], q[5]\nh q[5]\ncnot q[0], q[6]\n"
        "swap q[6], q[2]\nmeasure q[2]\nc-x b[2], q[4]\nmeasure_all\n"
    )
    done = dqcsim(file("c.cq", f"version 1.0\nqubits 7\n{body}"), *operator(platform), "gatemap")
    assert [qubit["value"] for qubit in done.replies[0]["qubits"]] == [1, 0, 1, 0, 1, 0, 0]


def test_feedback_with_no_operator_and_the_same_result_from_the_same_seed(dqcsim):
    runs = [
        dqcsim("-C", 'start:{"shots":200}', "--seed", 5, ROOT / "examples" / "teleport.qasm", "gatemap").replies[0]
        for _ in "ab"
    ]
    assert runs[0] == runs[1]
    assert 25 <= sum(count for key, count in runs[0]["counts"].items() if key[0] == "1") <= 75
    assert runs[0]["bits"] == f"{runs[0]['registers']['out']} {runs[0]['registers']['m']}"


def classical_stream(rng, length, every):
    """Steps whose outcomes are known, with qubits allocated and freed on the way."""
    steps, values, wanted, allocated = [["allocate", 4]], dict.fromkeys(range(1, 5), 0), [], 4
    for count in range(1, length + 1):
        a, b, c = rng.sample(sorted(values), 3)
        name = rng.choice(
            ["x", "cx", "cx", "swap", "ccx", "t", "free", "allocate"] if count % 7 == 0 else ["x", "cx", "cx", "swap"]
        )
        if name == "free" and len(values) > 3:
            steps.append(["free", a])
            del values[a]
        elif name == "allocate" and len(values) < 7:
            steps.append(["allocate", 1])
            values[allocated := allocated + 1] = 0
        elif name in ("x", "t", "cx", "swap", "ccx"):
            steps.append(gate(name, *(a, b, c)[: standard(name).width]))
            changes = {"x": {a: 1 - values[a]}, "cx": {b: values[a] ^ values[b]}, "swap": {a: values[b], b: values[a]}}
            values |= (changes | {"ccx": {c: values[c] ^ values[a] & values[b]}}).get(name, {})
        if count % every == 0:
            chosen = rng.sample(sorted(values), rng.randint(1, len(values)))
            steps.append(measure(*chosen))
            wanted += [values[qubit] for qubit in chosen]
    return steps, wanted


@pytest.mark.parametrize(("length", "every"), [(300, 1), (900, 15), (10_000, 5000)])
def test_random_streams_with_known_answers(dqcsim, length, every):
    steps, wanted = classical_stream(Random(every), length, every)
    assert dqcsim("script", *operator(), "gatemap", steps=steps).replies[0]["results"] == wanted


@pytest.mark.parametrize("router", ["gatemap", "openql"])
def test_downstream_sees_only_the_platforms_gates_on_its_edges(dqcsim, file, router):
    if router == "openql":
        pytest.importorskip("openql")
    circuit, device = (
        file("c.qasm", qasm2(randoms.dynamic_body(Random(1), 7, 60), 7)),
        gatemap.load_platform("surface7"),
    )
    arguments = ("--seed", 3, "-C", "start", "-C", "wait", "-C", "arb:op1:openql_mapper.summary", circuit)
    done, entries = (
        dqcsim(*arguments, *operator(router=router, maptiebreak="first"), "recorder"),
        gatemap.GateFile(e for e in gatemap.derive_gates(device).values() if e.name in device.instructions_by_name),
    )
    for kind, controls, targets, numbers, _ in done.record:
        matrix = np.array(numbers).view(complex).reshape(2, 2)
        named = entries.detect(gatemap.MatrixGate(kind, tuple(targets), tuple(controls), matrix))
        physical = [qubit - 1 for qubit in named.qubits]
        assert device.overloads(named.name, physical)
        assert device.topology.allows(physical)
    assert done.replies[1]["gates_out"] == len(done.record)
    assert done.replies[1]["swaps"] > 0
    assert "summary: " in done.stderr
    assert ("maptiebreak has no meaning" in done.stderr) == (router == "gatemap")
    assert dqcsim(*arguments, *operator(router=router), "recorder").record == done.record


@pytest.mark.parametrize("names", ["rx ry cz measure prepz", "h s t cnot measx"])
def test_any_basis_prep_and_a_reused_qubit(dqcsim, file, names):
    tilted, flip = (
        pairs_of(standard("h").matrix @ standard("t").matrix @ standard("h").matrix),
        pairs_of(standard("x").matrix),
    )
    steps = [["allocate", 3], gate("x", 1), gate("cx", 1, 3), ["prep", {"targets": [1, 2], "matrix": tilted}]]
    steps += [
        measure(2, 1, matrix=tilted),
        measure(3, matrix=flip),
        ["free", 3],
        ["allocate", 1],
        measure(4),
        measure(1, matrix=tilted),
    ]
    done = dqcsim("script", *operator(file("p.json", platform_json(3, names, line(3)))), "gatemap", steps=steps)
    assert done.replies[0]["results"] == [0] * 5


def test_time_arbs_custom_gates_and_data_pass_in_order(dqcsim):
    steps = [
        ["advance", 2],
        ["allocate", 7],
        gate("x", 1),
        ["advance", 5],
        gate("x", 1),
        ["arb", "noise", "set"],
        gate("y", 2, data="tag"),
    ]
    steps += [
        ["custom", {"name": "pulse", "targets": [1], "measures": [7], "data": "shape"}],
        gate("id", 3, data="idle"),
        gate("y", 3),
    ]
    done = dqcsim("script", *operator(), "recorder", steps=steps)
    events = [(event[0], event[-1]) for event in done.record]
    assert events[:6] == [
        ("advance", 2),
        ("unitary", None),
        ("advance", 5),
        ("unitary", None),
        ("arb", "noise"),
        ("unitary", "tag"),
    ]
    assert events[-3:] == [("pulse", "shape"), ("unitary", "idle"), ("unitary", None)]
    assert gatemap.load_platform("surface7").topology.adjacent(*(qubit - 1 for qubit in done.record[-3][2]))
    assert done.replies[0]["results"] == [{"gates": 2}, 1]


def test_the_originals_environment_variables_and_their_precedence(dqcsim, file):
    variables = {
        "DQCSIM_OPENQL_HARDWARE_CONFIG": str(ROOT / "configs" / "qx.json"),
        "DQCSIM_OPENQL_GATEMAP": "absent.json",
    }
    assert "absent.json" in dqcsim(ADDER, "openql-mapper", "gatemap", status=1, **variables).stderr
    shutil.copy(ROOT / "configs" / "qx-gates.json", file("my_gates.json", ""))
    done = dqcsim(
        ADDER, "openql-mapper", "-i", "openql_mapper.gatemap.my__gates.json", "-i", "other.thing", "qx", **variables
    )
    assert done.replies[0]["bits"] in ("100", "110")


@pytest.mark.parametrize(
    ("words", "variables", "message"),
    [
        (operator("starmon5"), {}, "more than the platform's 5 qubits"),
        (operator(mapperr="base"), {}, 'did you mean "mapper"'),
        (operator("script.json"), {}, "a platform needs"),
        (["openql-mapper"], {}, "DQCSIM_OPENQL_HARDWARE_CONFIG"),
        (operator(), {"FAULT": "refuse"}, "this backend refuses"),
        (operator(), {"FAULT": "die"}, "has died"),
        ([], {"FAULT": "die"}, "has died"),
    ],
)
def test_a_failure_ends_the_run_with_a_message(dqcsim, words, variables, message):
    assert message in dqcsim(ADDER, *words, "recorder", status=None, **variables).stderr


def test_a_send_that_finds_its_neighbour_gone_says_so():
    gone = DqcsimError("Interprocess communication error: io error: Broken pipe (os error 32)")
    assert explain(gone).startswith("a plugin downstream has died")
    assert explain(DqcsimError("this backend refuses")) == "this backend refuses"


def test_a_gate_that_the_platform_lacks_ends_the_run(dqcsim, file):
    path = file("p.json", platform_json(3, "h s cnot measure"))
    done = dqcsim(
        "script", *operator(path), "gatemap", steps=[["allocate", 1], gate("h", 1), gate("t", 1), measure(1)], status=1
    )
    assert "gate 2 of the stream" in done.stderr


def test_a_dqcsim_from_elsewhere_finds_our_plugins_with_no_help(tmp_path):
    prefix = installation.find_program().resolve().parent.parent
    path = os.pathsep.join([os.path.dirname(sys.executable), os.defpath])
    command = [prefix / "bin" / "dqcsim", "--host-stdout", ADDER, *operator(), "gatemap"]
    variables = {"PATH": path, "GATEMAP_DQCSIM_HOME": str(tmp_path / "none")}
    assert (
        '"bits":"1'
        in subprocess.run(
            command, cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=60, check=True
        ).stdout
    )


def test_installing_is_safe_to_repeat_to_interrupt_and_where_it_cannot_work(monkeypatch, tmp_path):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    if installation.is_complete(installation.user_folder()):
        assert installation.install()[1] is False
    monkeypatch.setenv("GATEMAP_DQCSIM_HOME", str(tmp_path / "dqcsim"))
    monkeypatch.setattr(subprocess, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        installation.install()
    assert not list(tmp_path.iterdir())
    monkeypatch.setattr("platform.machine", lambda: "arm64")
    assert "arm64" in refusal(installation.install).message


PREDEFINED = dict(
    zip(
        "I X Y Z H S S_DAG T T_DAG RX_90 RX_M90 RX_180 RY_90 RY_M90 RY_180 RZ_90 RZ_M90 RZ_180".split(),
        range(100, 118),
        strict=True,
    )
)
PREDEFINED |= {"RX": 150, "RY": 151, "RZ": 152, "PHASE_K": 153, "PHASE": 154, "R": 191, "SWAP": 200, "SQSWAP": 201}


@pytest.mark.parametrize("type_name", PREDEFINED)
def test_matrices_and_detection_agree_with_libdqcsim(type_name):
    api, loaded = Api(), gates(g=type_name)
    api.declare("mat_predef", "H:IH")
    api.declare("mat_is_predef", "I:HIPDI")

    def their_matrix(name):
        data, values = api.arb_new(), [3] if name == "PHASE_K" else [0.7, -0.4, 1.1][: FILE_TYPES[name].parameters]
        for value in values:
            api.arb_push_raw(data, struct.pack("Q" if name == "PHASE_K" else "d", value), 8)
        handle = api.mat_predef(PREDEFINED[name], data)
        entries = np.frombuffer(ctypes.string_at(api.mat_get(handle), 16 * api.mat_len(handle)), complex)
        return handle, entries.reshape(2 ** FILE_TYPES[name].targets, -1), values

    _, matrix, values = their_matrix(type_name)
    assert equal(loaded.construct("g", range(loaded["g"].width), values).matrix, matrix, 1e-12)
    for other in PREDEFINED:
        handle, matrix, _ = their_matrix(other)
        ours = (
            loaded.detect(gatemap.MatrixGate("unitary", tuple(range(FILE_TYPES[other].targets)), (), matrix))
            is not None
        )
        theirs = bool(api.mat_is_predef(handle, PREDEFINED[type_name], None, 1e-6, True))
        # For a type with parameters we find more: libdqcsim misses some that differ by a global phase.
        assert ours >= theirs if loaded["g"].parameters and other != type_name else ours == theirs
