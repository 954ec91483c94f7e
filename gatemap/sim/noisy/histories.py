"""Which Kraus operator each channel of a block applies in each shot, and the matrix that this comes to.

The chances depend only on the reduced state of the block's qubits. Looking at all other qubits would not change
that state on average, so a history can be drawn on the small vector that such a look would leave: the stand-in.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gatemap.gates.matrices import Matrix
from gatemap.sim.noisy.channels import Channel
from gatemap.sim.noisy.fusion import Block
from gatemap.sim.noisy.record import Indices, Record

Reals = NDArray[np.float64]

# In a history, for a channel whose condition fails.
_SKIPPED = -1


def squared_norms(vectors: Matrix) -> Reals:
    """Along the last axis."""
    parts = vectors.view(np.float64)
    return np.asarray(np.einsum("...i,...i->...", parts, parts))


def choose(weights: Reals, draws: Reals) -> Indices:
    """A column for each row, in proportion to the weights, by draws from [0, 1). Never one of weight 0."""
    totals = weights.cumsum(axis=1)
    return np.asarray((totals / totals[:, -1:] <= draws[:, None]).sum(axis=1))


def draw_histories(block: Block, record: Record, stand_ins: Callable[[Indices], Matrix]) -> tuple[Indices, Matrix]:
    """The number of each shot's history, and each history's matrix, transposed. Measurements go into the record."""
    # A draw below the least chance that the first operator can have picks it, whatever the state.
    draws = record.rng.random((len(block.channels), len(record)))
    floors = np.array([_floor(channel) for channel in block.channels])
    is_open = draws >= floors[:, None]
    shots = np.flatnonzero(is_open.any(axis=0))
    is_open, draws = is_open[:, shots], draws[:, shots]
    widened = [_widened(channel, block.qubits) for channel in block.channels]
    # The last history is that of all other shots.
    histories = np.zeros((len(shots) + 1, len(block.channels)), np.int16)
    if len(shots):
        vectors = stand_ins(shots)
        for step, (channel, operators) in enumerate(zip(block.channels, widened, strict=True)):
            choices = histories[:-1, step]
            if channel.condition:
                choices[~record.holds(channel.condition, shots)] = _SKIPPED
            deciding = np.flatnonzero(is_open[step] & (choices != _SKIPPED))
            if len(deciding):
                weights = squared_norms(vectors[deciding] @ operators).T
                choices[deciding] = choose(weights, draws[step, deciding])
            if channel.bit is not None:
                record.read(channel, shots[deciding], choices[deciding].astype(np.intp))
            vectors = _after(vectors[:, None], operators, choices)[:, 0]
    _, firsts, numbers = np.unique(histories.view(f"V{histories.strides[0]}")[:, 0], True, True)
    history_of_shot = np.full(len(record), numbers[-1])
    history_of_shot[shots] = numbers[:-1]
    return history_of_shot, _matrices(histories[firsts], widened)


def _floor(channel: Channel) -> float:
    if channel.condition or channel.bit is not None:
        return 0.0
    if len(channel.operators) == 1:
        return 1.0
    # The first operator of every kind of noise is diagonal.
    return float(abs(channel.operators[0].diagonal()).min() ** 2)


@lru_cache(maxsize=1024)
def _widening(places: tuple[int, ...], width: int) -> tuple[Indices, NDArray[np.bool_]]:
    """For each entry of a wide matrix: the entry of the transposed narrow one, and whether the other bits agree."""
    index = np.arange(1 << width)
    own = np.zeros_like(index)
    for place in places:
        own = (own << 1) | ((index >> place) & 1)
    others = index & ~sum(1 << place for place in places)
    return (own << len(places)) + own[:, None], others[:, None] == others


def _widened(channel: Channel, qubits: list[int]) -> Matrix:
    """The operators on all of `qubits`, the first least significant, and transposed to act on rows."""
    entries, is_kept = _widening(tuple(map(qubits.index, channel.qubits)), len(qubits))
    return np.asarray(channel.operators.reshape(len(channel.operators), -1).take(entries, axis=1) * is_kept)


def _after(stacks: Matrix, operators: Matrix, choices: NDArray[np.int16]) -> Matrix:
    """Each stack of rows, times the operator that was chosen for it."""
    result: Matrix = (stacks.reshape(-1, stacks.shape[-1]) @ operators[0]).reshape(stacks.shape)
    if choices.any():
        unusual, skipped = choices > 0, choices == _SKIPPED
        result[unusual] = stacks[unusual] @ operators[choices[unusual]]
        result[skipped] = stacks[skipped]
    return result


def _matrices(histories: NDArray[np.int16], widened: list[Matrix]) -> Matrix:
    unit = np.eye(widened[0].shape[-1], dtype=complex)
    matrices = np.repeat(unit[None], len(histories), axis=0)
    # What all histories agree on is multiplied out once.
    shared = unit
    for operators, choices in zip(widened, histories.T, strict=True):
        if not choices.any():
            shared = shared @ operators[0]
            continue
        skipped = choices == _SKIPPED
        before = matrices[skipped] @ shared
        matrices = _after(matrices, shared @ operators, choices)
        matrices[skipped] = before
        shared = unit
    return np.asarray(matrices @ shared)
