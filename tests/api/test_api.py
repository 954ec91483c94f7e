"""What programs and scripts rely on. These lists may grow, and never shrink."""

import inspect
import json
import os
import pty
import re
import subprocess
import sys

import pytest
from builders import ROOT

import gatemap
from gatemap.cli import inputs, main, platform2gates
from gatemap.formats.languages import LANGUAGES

SIGNATURES = {
    "assert_valid": "(*paths, platform=None, ignore=())",
    "check_files": "(*paths, platform=None, ignore=())",
    "derive_gates": "(platform)",
    "load_calibration": "(path)",
    "load_circuit": (
        "(path, *, format=None, gates=None, platform=None, include_dirs=(), inputs=None, for_drawing=False, "
        "ion_angles=None, progress=None)"
    ),
    "load_gates": "(path)",
    "load_platform": "(path)",
    "map_circuit": (
        "(circuit, platform, gates=None, *, layout=None, seed=0, effort=None, "
        "router='gatemap', router_options=None, mismatches='avoid', progress=None, format=None, "
        "schedule=None, calibration=None, approximate=None)"
    ),
    "parse_circuit": (
        "(text, *, format=None, gates=None, platform=None, include_dirs=(), inputs=None, for_drawing=False, "
        "ion_angles=None, progress=None)"
    ),
    "parse_gates": "(text, name='<string>')",
    "render": "(subject, format='txt', *, width=None, calibration=None, layout=(), timeline=False)",
    "run": (
        "(circuit, platform=None, gates=None, *, shots=1000, seed=None, probabilities=False, "
        "statevector=False, effort=1, progress=None, schedule=None, calibration=None, approximate=None)"
    ),
    "syntax_tree": "(path, *, save_source=False, include_dirs=())",
    "to_qiskit": "(circuit)",
    "verify": "(source, mapped, platform=None, gates=None, report=None)",
    "write_circuit": "(circuit, format)",
}
MEMBERS = {
    "ASTType": "UNKNOWN QREG CREG MEASURE BARRIER GATE OP CTL CTL_2 COMMENT BLANK DECLARATION_QASM_2_0 INCLUDE",
    "Calibration": "qubit gate_error description diagnostics",
    "Circuit": "qubit_count bit_count qubit_registers bit_registers instructions diagnostics global_phase",
    "Diagnostic": "severity code message hint file line column gate",
    "GateFile": "construct detect to_json keys",
    "GatemapError": "args",
    "MappedCircuit": "circuit initial_layout final_layout verified diagnostics report",
    "MatrixGate": "kind targets controls matrix",
    "NamedGate": "name qubits parameters",
    "Platform": "qubit_count diagnostics",
    "RunResult": "counts shots seed diagnostics probabilities statevector ideal fidelity",
}
FLAGS = {
    "check": "--platform --strict --format --ignore --original -q --quiet -v --verbose",
    "show": "--json",
    "list": "",
    "convert": "--to -o --output --gates --platform --ion-angles --param -I --include --from --force",
    "map": (
        "--platform --gates --to -o --output --report --seed --layout --effort --router "
        "--router-option --trust-gates --schedule --calibration --approximate --timeline --chip "
        "--draw --ion-angles --param -I --include --from --force"
    ),
    "verify": "--platform --gates --report --ion-angles --param -I --include --from",
    "run": (
        "--platform --gates --shots --seed --json --probabilities --statevector --histogram "
        "--dqcsim --operator --init --show-command --verbose --schedule --calibration --approximate "
        "--effort --ion-angles --param -I --include --from --force"
    ),
    "ast": "--save-source -I --include",
    "draw": "-o --output --calibration --width --gates --ion-angles --param -I --include --from --force",
    "platform2gates": "--strict --original --explain --update --force --version -v --verbose",
}
GATES = ROOT / "configs" / "qx-gates.json"


def test_the_public_names():
    assert {*SIGNATURES, *MEMBERS, "__version__"} <= set(gatemap.__all__)
    assert all(getattr(gatemap, name) for name in gatemap.__all__)


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures(name):
    """The released parameters stay, in their order and with their defaults. Any new one is optional."""
    parameters = inspect.signature(getattr(gatemap, name)).parameters.values()
    names = re.findall(r"[(, *](\w+)(?=[=,)])", SIGNATURES[name])
    released = [p.replace(annotation=p.empty) for p in parameters if p.name in names]
    assert str(inspect.Signature(released)) == SIGNATURES[name]
    assert all(p.kind == p.KEYWORD_ONLY and p.default is not p.empty for p in parameters if p.name not in names)


@pytest.mark.parametrize("name", MEMBERS)
def test_members(name):
    kind = getattr(gatemap, name)
    assert set(MEMBERS[name].split()) <= {*dir(kind), *inspect.get_annotations(kind)}


@pytest.mark.parametrize("name", FLAGS)
def test_flags(name):
    command = main.command.get_command(None, name) or platform2gates.command
    assert {flag for option in command.params for flag in option.opts if flag[0] == "-"} >= set(FLAGS[name].split())


def test_the_commands_offer_every_language():
    assert list(inputs.FORMAT.choices) == list(LANGUAGES)


@pytest.mark.parametrize("program", ["gatemap", "platform2gates"])
def test_version(cli, program):
    assert gatemap.__version__ in cli(program, "--version").stdout


@pytest.mark.parametrize(
    ("words", "offer"),
    [("gatemap ve", "verify"), ("gatemap convert --to cq", "cqasm3"), ("platform2gates --ex", "--explain")],
)
def test_completion(cli, words, offer):
    program, *rest = words.split()
    variables = {f"_{program.upper()}_COMPLETE": "bash_complete", "COMP_WORDS": words, "COMP_CWORD": str(len(rest))}
    assert f"plain,{offer}" in cli(program, env=os.environ | variables).stdout.split()


@pytest.mark.parametrize(("variables", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_a_terminal_gets_colour_unless_told_otherwise(cli, file, variables, coloured):
    screen, terminal = pty.openpty()
    cli("gatemap", "check", file("g.json", '{"rx": "RZ"}'), stdout=terminal, env={"TERM": "xterm"} | variables)
    os.close(terminal)
    shown = os.read(screen, 4096)
    os.close(screen)
    assert b"name-mismatch" in shown
    assert (b"\x1b[" in shown) == coloured


def test_checking_loads_nothing_heavy():
    code = f"import sys, gatemap.cli.check; gatemap.assert_valid({str(GATES)!r}, platform='qx'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"prism_q", "numba", "matplotlib", "openql"} & set(loaded)


def test_show_follows_the_contract(cli):
    shown = json.loads(cli("gatemap", "show", GATES, "--json").stdout)
    flip = [[0, 0], [1, 0], [1, 0], [0, 0]]
    assert shown["toffoli"] == {"kind": "unitary", "controls": 2, "targets": 1, "parameters": 0, "matrix": flip}
    assert shown["cr"] == {"kind": "unitary", "controls": 1, "targets": 1, "parameters": 1, "matrix": None}
    assert (shown["measure"]["kind"], shown["prep_x"]["kind"]) == ("measure", "prep")
