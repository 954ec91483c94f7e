"""Which platform, of several files that are checked together, a gate file or a calibration belongs to."""

import re
from collections.abc import Sequence
from pathlib import PurePath

_KINDS = {"gate", "gates", "gatemap", "platform", "hardware", "config", "cfg", "calibration", "json"}


def _words(file: str) -> list[str]:
    return re.findall(r"[^\W_]+", PurePath(file).name.lower())


def _device(file: str) -> list[str]:
    """What the name says besides the kind of file: `qx` in `qx-gates.json`."""
    return [word for word in _words(file) if word not in _KINDS]


def _names_a_device(file: str) -> bool:
    return 0 < len(_device(file)) < len([word for word in _words(file) if word != "json"])


def platform_for(file: str, others_of_its_kind: int, platforms: Sequence[str]) -> str | None:
    """The platform with the same name, the nearest one if there are several, or else the only one there is."""
    namesakes = [platform for platform in platforms if _device(platform) == _device(file)]
    beside = [platform for platform in namesakes if PurePath(platform).parent == PurePath(file).parent]
    if len(beside) == 1:
        return beside[0]
    # Plain names such as gates.json say nothing across folders.
    if len(namesakes) == 1 and _device(file):
        return namesakes[0]
    if len(platforms) != 1 or others_of_its_kind:
        return None
    return None if _names_a_device(file) and _names_a_device(platforms[0]) else platforms[0]
