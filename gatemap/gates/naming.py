"""What the field's gate names say, as a grammar."""

import math
import re
from functools import lru_cache
from typing import Literal, NamedTuple

from gatemap.gates.operator import BASES, Operator
from gatemap.gates.table import TYPES, GateType

Kind = Literal["unitary", "measure", "prep"]

_VARIANT = re.compile(r"(_(real|prim|decomp|keep))+$")
_PARKED = re.compile(r"_park\d*$")
_READOUT = re.compile(r"(?P<verb>meas|measure|prep|prepare)_?(?P<axis>[xyz])?")
_TURN = re.compile(r"(?P<before>m|mr|rm|r|rot|mrot)?_?(?P<axis>[xyz])_?(?P<after>m)?(?P<degrees>[1-9]\d{1,2})")
_CONTROLLED = re.compile(r"(?:(?P<cs>c+)|c(?P<count>[1-9]))[-_]?(?P<base>.+)")
_DAGGER = re.compile(r"(?P<base>s|t|sx|v|sqrt_?x)_?(dag|dg|dagger|inv)")
_MOVE = re.compile(r"(t|teleport)?move")

_PLAIN = {name: name for name in ("x", "y", "z", "h", "s", "t", "sx", "rx", "ry", "rz", "swap", "u3")}
_WORDS = _PLAIN | {
    **dict.fromkeys(("i", "id", "identity"), "id"),
    **dict.fromkeys(("sqswap", "sqrtswap", "sqrt_swap"), "sqswap"),
    **dict.fromkeys(("phase", "u1", "p"), "p"),
    **dict.fromkeys(("sqrtx", "sqrt_x"), "sx"),
    "hadamard": "h",
    "pauli_x": "x",
    "pauli_y": "y",
    "pauli_z": "z",
    "iswap": "iswap",
}
_WHOLE_WORDS = {"toffoli": "ccx", "fredkin": "cswap", "cr": "cp", "reset": "prep", "move_init": "prep"}

# Each pattern of names that are no gates, and whether the state stays as it is.
_NON_GATES = (
    (r"(\w+_)?cw_?\d+", "a codeword", False),
    (r"_*(barrier|wait|skip|q?nop|display|idle|pragma)(_\w+)?", "a wait or a directive", True),
    (r"_*park(_\w+)?|sf_(\w+_)?park", "a parking pulse", True),
    (r"sf_\w+|square|spec|sqf|r?[xy]m?(12|23)|\w*(pulse|flux_?dance)\w*", "a pulse", False),
    (r"if_\w+|break|goto", "control flow", False),
    (r"(pre|post|teleport)(swap|move)|tswap", "a step of transport between cores", False),
    (r"cal(ibrate|culate)?_\w+|\w+_(bias|check)", "a calibration routine", False),
    (r"_\w+", "an internal helper", False),
)


class Meaning(NamedTuple):
    """A gate as its name describes it. For a measurement or a prep, `type` is the basis."""

    kind: Kind
    type: GateType
    controls: int = 0
    # The angle, when it is part of the name.
    angle: float | None = None
    # Whether the gate is cQASM's crk, whose parameter k stands for the angle 2π/2^k.
    takes_k: bool = False
    # Whether further operands are only parked.
    parks: bool = False

    @property
    def parameters(self) -> int:
        return self.type.parameters if self.angle is None else 0

    @property
    def width(self) -> int:
        return self.controls + self.type.targets

    def operator(self, parameters: tuple[float, ...] = ()) -> Operator:
        if self.takes_k:
            parameters = (math.tau * 2.0 ** -max(0.0, min(parameters[0], 2000.0)),)
        return Operator(self.type, parameters if self.angle is None else (self.angle,), self.controls)


def _stem(name: str) -> str:
    return _VARIANT.sub("", name.strip().lower())


@lru_cache(maxsize=4096)
def meaning_of(name: str, parameters: int | None = None) -> Meaning | None:
    """What `name` says, or None. `parameters`, if known, tells `cphase(θ)` from the `cphase` that is a CZ."""
    stem, parked = _PARKED.subn("", _stem(name))
    stem = _WHOLE_WORDS.get(stem, stem)
    if readout := _READOUT.fullmatch(stem):
        basis = BASES[readout["axis"] or "z"].type
        kind: Kind = "measure" if stem.startswith("meas") else "prep"
        return Meaning(kind, basis) if basis and not parked else None
    if stem == "crk":
        return Meaning("unitary", TYPES["p"], 1, takes_k=True)
    if stem == "cphase" and not parameters:
        stem = "cz"
    if turn := _TURN.fullmatch(stem):
        return None if parked else _turn(turn)
    controls = 0
    if prefix := _CONTROLLED.fullmatch(stem):
        controls = int(prefix["count"] or len(prefix["cs"]))
        stem = "x" if prefix["base"] == "not" else prefix["base"]
    word = _WORDS.get(stem, "")
    if inverse := _DAGGER.fullmatch(stem):
        word = _WORDS.get(inverse["base"], "sx") + "dg"
    if not word or (controls and word == "id"):
        return None
    return Meaning("unitary", TYPES[word], controls, parks=bool(parked))


def _turn(turn: re.Match[str]) -> Meaning | None:
    degrees = int(turn["degrees"])
    signs = f"{turn['before'] or ''}{turn['after'] or ''}".count("m")
    # Other numbers count things: rx12 drives the transition from level 1 to 2.
    if degrees > 360 or (degrees % 15 and degrees % 10) or signs > 1:
        return None
    if fixed := TYPES.get(f"r{turn['axis']}{'m' * signs}{degrees}"):
        return Meaning("unitary", fixed)
    return Meaning("unitary", TYPES["r" + turn["axis"]], angle=math.radians(-degrees if signs else degrees))


def is_move(name: str) -> bool:
    """Whether the gate exchanges two qubits only when one of them is |0>."""
    return bool(_MOVE.fullmatch(_stem(name)))


def is_teleport(name: str) -> bool:
    """Whether the gate is OpenQL's swap or move between cores."""
    return _stem(name) in ("tswap", "tmove")


class NonGate(NamedTuple):
    what: str
    keeps_state: bool


def non_gate(name: str) -> NonGate | None:
    """What the instruction is, if its name says that it is not a gate."""
    stem = _stem(name)[:200]
    return next((NonGate(what, idle) for names, what, idle in _NON_GATES if re.fullmatch(names, stem)), None)
