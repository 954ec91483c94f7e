"""Gathering channels into blocks on a few qubits, each of which costs one pass over a state."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from gatemap.sim.noisy.channels import Channel

# A wider block takes more arithmetic than the passes that it saves.
_WIDTH = 4
# How many units are looked at to fill a block.
_WINDOW = 100
# So that the product of the chances in one block stays far from underflow.
_MOST_CHANNELS = 200


class Block(NamedTuple):
    qubits: list[int]
    channels: list[Channel]


class _Unit(NamedTuple):
    """A channel, with the plain one-qubit channels that lead up to it."""

    qubits: frozenset[int]
    wires: frozenset[int]
    channels: list[Channel]


def blocks_of(channels: Sequence[Channel]) -> Iterator[Block]:
    """Channels change places only if they share no qubit and no bit."""
    units = _units(channels)
    window = list(islice(units, _WINDOW))
    while window:
        qubits = _best_qubits(window)
        taken, _ = _reach(window, qubits)
        gathered = [channel for index in taken for channel in window[index].channels]
        for start in range(0, len(gathered), _MOST_CHANNELS):
            yield Block(sorted(qubits), gathered[start : start + _MOST_CHANNELS])
        for index in reversed(taken):
            del window[index]
        window += islice(units, len(taken))


def _units(channels: Sequence[Channel]) -> Iterator[_Unit]:
    units: list[_Unit] = []
    waiting: dict[int, list[Channel]] = {}
    last: dict[int, _Unit] = {}
    for channel in channels:
        qubits, wires = frozenset(channel.qubits), frozenset(channel.wires)
        if len(wires) == 1:
            waiting.setdefault(channel.qubits[0], []).append(channel)
            continue
        leading = [earlier for qubit in channel.qubits for earlier in waiting.pop(qubit, ())]
        previous = last.get(channel.qubits[0])
        if previous and previous.wires == wires and all(last[wire] is previous for wire in wires):
            previous.channels.extend([*leading, channel])
        else:
            units.append(_Unit(qubits, wires, [*leading, channel]))
            last |= dict.fromkeys(wires, units[-1])
    for qubit, trailing in waiting.items():
        if qubit in last:
            last[qubit].channels.extend(trailing)
        else:
            units.append(_Unit(frozenset([qubit]), frozenset([qubit]), trailing))
    return iter(units)


def _reach(window: list[_Unit], qubits: frozenset[int]) -> tuple[list[int], list[_Unit]]:
    """The places of the units that a block on these qubits can take, and the units that lack only qubits."""
    taken, ready = [], []
    held_up: set[int] = set()
    for index, unit in enumerate(window):
        if held_up.isdisjoint(unit.wires):
            if unit.qubits <= qubits:
                taken.append(index)
                continue
            ready.append(unit)
        held_up |= unit.wires
    return taken, ready


def _best_qubits(window: list[_Unit]) -> frozenset[int]:
    """Start with the first unit, and keep adding the qubits that let in the most others."""
    qubits = window[0].qubits
    while True:
        taken, ready = _reach(window, qubits)
        wider = [qubits | unit.qubits for unit in ready if len(qubits | unit.qubits) <= _WIDTH]
        if not wider:
            return qubits
        gains = [(len(_reach(window, more)[0]) - len(taken)) / len(more - qubits) for more in wider]
        qubits = wider[gains.index(max(gains))]
