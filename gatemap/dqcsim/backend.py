"""`dqcsbegatemap`: a state vector that takes any gate, and holds only the qubits in use."""

import math

import numpy as np

from gatemap.diagnostics import error, quote
from gatemap.dqcsim.messages import read_gate, take_qubits
from gatemap.dqcsim.plugin import Plugin
from gatemap.gates.operator import Z_BASIS
from gatemap.sim import memory
from gatemap.sim.reference import State

# The state, and the two temporary copies of applying a gate.
_COPIES = 3


class Backend(Plugin):
    def initialize(self, _queue: int) -> None:
        self.qubits: State[int] = State()

    def random(self) -> float:
        return float(self.api.plugin_random_f64(self.state))

    def free(self, handle: int) -> None:
        for qubit in take_qubits(self.api, handle, delete=False):
            self.qubits.measure(qubit, Z_BASIS.matrix, self.random)
            del self.qubits.apart[qubit]

    def gate(self, handle: int) -> int:
        gate, state = read_gate(self.api, handle), self.qubits
        if gate.kind == "custom":
            raise error(
                "custom-gate", f"the backend does not know the custom gate {quote(gate.name)}", "send it as a unitary"
            )
        entries = np.frombuffer(gate.matrix, complex)
        matrix = entries.reshape(math.isqrt(len(entries)), -1)
        results: int = self.api.mset_new()
        if gate.kind == "unitary":
            width = len({*state.entangled, *gate.targets, *gate.controls})
            if (
                width > len(state.entangled)
                and len(gate.targets + gate.controls) > 1
                and not memory.fits(width, _COPIES)
            ):
                raise memory.too_large(width, _COPIES)
            state.apply(matrix, gate.targets, gate.controls)
        for qubit in gate.measures:
            self.api.mset_set(results, self.api.meas_new(qubit, state.measure(qubit, matrix, self.random)))
        for qubit in gate.targets if gate.kind == "prep" else ():
            state.measure(qubit, matrix, self.random)
            state.apart[qubit] = matrix[:, 0]
        return results
