"""The standard include files. The reader takes their gates from the table, and does not parse them."""

import re
from functools import cache
from pathlib import Path

QELIB1_PATH = Path(__file__).with_name("qelib1.inc")

QELIB1_ORIGINAL = tuple("u3 u2 u1 id rx ry rz x y z h s sdg t tdg cx cy cz ch crz cu1 cu3 ccx".split())
QELIB1_ADDITIONS = tuple("u0 u p sx sxdg swap cswap crx cry cp csx cu rxx rzz rccx rc3x c3x c3sqrtx c4x".split())
STDGATES = tuple(
    "p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu CX phase cphase id u1 u2 u3".split()
)


@cache
def definitions() -> dict[str, str]:
    """The text of each gate in our qelib1.inc."""
    text = QELIB1_PATH.read_text(encoding="utf-8")
    return {match[1]: match[0] for match in re.finditer(r"^gate (\w+)[^}]*}", text, re.MULTILINE)}
