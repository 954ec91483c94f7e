"""A state vector for each shot. Shots share one for as long as the same things have happened to them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from gatemap.gates.matrices import Matrix
from gatemap.sim import memory
from gatemap.sim.noisy.channels import Part
from gatemap.sim.noisy.fusion import Block, blocks_of
from gatemap.sim.noisy.histories import choose, draw_histories, squared_norms
from gatemap.sim.noisy.record import Indices, Record

# One state, its reordered copy, and the table that reorders it with that table's source.
COPIES = 3
_MOST_SHOTS_AT_ONCE = 2048
_MOST_BYTES_AT_ONCE = 2**30
# States are worked on in slices of about this many amplitudes, which stay in the processor's cache.
_SLICE = 2**14


def sample(part: Part, record: Record, progress: Callable[[float], None]) -> None:
    blocks = list(blocks_of(part.body))
    room = min(memory.available_bytes() // 4, _MOST_BYTES_AT_ONCE)
    at_once = min(max(room // memory.needed_bytes(len(part.qubits), 1), 1), _MOST_SHOTS_AT_ONCE)
    for start in range(0, len(record), at_once):
        batch = Record(record.rows[start : start + at_once], record.rng)
        states = _States(len(part.qubits), batch)
        for done, block in enumerate(blocks):
            progress((start + len(batch) * done / len(blocks)) / len(record))
            states.advance(block)
        states.include(part.qubits)
        batch.read_final(part.final, states.qubits, states.draw_basis_states(np.arange(len(batch))))


class _States:
    """A row of amplitudes for each group of shots. The rows need not have norm 1."""

    def __init__(self, width: int, record: Record) -> None:
        self.record = record
        # Zeros take no memory until they are written.
        self.amplitudes: Matrix = np.zeros((len(record), 1 << width), complex)
        self.amplitudes[0, 0] = 1
        self.row_count = 1
        self.row_of_shot: Indices = np.zeros(len(record), np.intp)
        # What each row is to be multiplied by in the next pass, lest its norm dwindle to nothing.
        self.scales = np.ones(len(record))
        # The qubits met so far, the least significant first. Only the amplitudes of those are in use.
        self.qubits: list[int] = []

    @property
    def size(self) -> int:
        return 1 << len(self.qubits)

    def include(self, qubits: list[int]) -> None:
        self.qubits += [qubit for qubit in qubits if qubit not in self.qubits]

    def slices(self, count: int) -> Iterator[slice]:
        step = max(_SLICE // self.size, 1)
        return (slice(start, min(start + step, count)) for start in range(0, count, step))

    def advance(self, block: Block) -> None:
        self.include(block.qubits)
        history_of_shot, matrices = draw_histories(block, self.record, partial(self.stand_ins, block.qubits))
        history_of_row = self.divide(history_of_shot, len(matrices))
        sources = self.move_to_front(block.qubits)
        for rows in self.slices(self.row_count):
            states = self.amplitudes[rows, : self.size]
            shape = (len(states), -1, 1 << len(block.qubits))
            reordered = states.take(sources, axis=1, mode="clip").reshape(shape)
            chosen = matrices[history_of_row[rows]] * self.scales[rows, None, None]
            np.matmul(reordered, chosen, out=states.reshape(shape))
        self.scales[:] = 1

    def divide(self, history_of_shot: Indices, histories: int) -> Indices:
        """Give shots whose histories part a row of their own. Returns the history of each row."""
        groups, group_of_shot = np.unique(self.row_of_shot * histories + history_of_shot, return_inverse=True)
        rows, history_of_group = np.divmod(groups, histories)
        leaving = np.flatnonzero(rows[1:] == rows[:-1]) + 1
        origins, new_rows = rows[leaving], np.arange(self.row_count, len(groups))
        for some in self.slices(len(leaving)):
            self.amplitudes[new_rows[some], : self.size] = self.amplitudes[origins[some], : self.size]
        self.scales[new_rows] = self.scales[origins]
        rows[leaving] = new_rows
        self.row_count, self.row_of_shot = len(groups), rows[group_of_shot]
        return history_of_group[rows.argsort()]

    def move_to_front(self, qubits: list[int]) -> Indices:
        """Make these the least significant qubits. Returns where each amplitude is to come from."""
        order = qubits + [qubit for qubit in self.qubits if qubit not in qubits]
        sources = self.offsets(order)
        self.qubits = order
        return sources

    def offsets(self, qubits: list[int]) -> Indices:
        """Where each basis state of these qubits stands in a row, with all other qubits 0."""
        offsets = np.zeros(1, np.intp)
        for qubit in qubits:
            offsets = np.concatenate([offsets, offsets + (1 << self.qubits.index(qubit))])
        return offsets

    def draw_basis_states(self, shots: Indices) -> Indices:
        """By the Born rule, first a stretch of the row and then a place in it, which spares a long running sum."""
        rows, row_numbers = np.unique(self.row_of_shot[shots], return_inverse=True)
        length = 1 << len(self.qubits) // 2
        stretches = self.amplitudes[:, : self.size].reshape(len(self.amplitudes), -1, length)
        weights = np.concatenate([squared_norms(stretches[rows[some]]) for some in self.slices(len(rows))])
        self.scales[rows] = weights.sum(axis=1) ** -0.5
        first_draws, second_draws = self.record.rng.random((2, len(shots)))
        stretch = choose(weights[row_numbers], first_draws)
        place = choose(squared_norms(stretches[rows[row_numbers], stretch, :, None]), second_draws)
        return stretch * length + place

    def stand_ins(self, qubits: list[int], shots: Indices) -> Matrix:
        """For each shot, the state that these qubits would be left in if all others were measured."""
        offsets = self.offsets(qubits)
        others = self.draw_basis_states(shots) & ~offsets[-1]
        vectors = self.amplitudes[self.row_of_shot[shots, None], others[:, None] + offsets]
        return np.asarray(vectors / np.sqrt(squared_norms(vectors))[:, None])
