"""`dqcsfeqasm`: runs any circuit that gatemap reads, and returns its bits to the host."""

import sys
from collections import Counter

from gatemap import limits
from gatemap.api.circuits import load_circuit
from gatemap.circuit import Prep, spans
from gatemap.diagnostics import did_you_mean, error, quote
from gatemap.dqcsim.messages import json_data, read_commands, read_json
from gatemap.dqcsim.plugin import Player, Plugin
from gatemap.sim.keys import key_writer, result_qubits, with_measurements

# Each operation of the `qasm` interface, and how many arguments it takes.
_OPERATIONS = {"circuit": 1, "gates": 1, "include": 1, "param": 2, "ion_angles": 1}


class Frontend(Plugin):
    def initialize(self, queue: int) -> None:
        given: dict[str, list[tuple[str, ...]]] = {name: [] for name in _OPERATIONS}
        for command in read_commands(self.api, queue):
            if command.interface != "qasm":
                continue
            if _OPERATIONS.get(command.operation) != len(command.arguments):
                hint = did_you_mean(command.operation, _OPERATIONS.keys() - {command.operation}, "see docs/dqcsim.md")
                raise error(
                    "command", f"{quote('qasm.' + command.operation)} with these arguments is not a command", hint
                )
            given[command.operation].append(command.arguments)
        paths = [*sys.argv[1:-1], *(path for (path,) in given["circuit"])]
        if not paths:
            raise error("command", "the frontend has no circuit", "name a .qasm file, or pass -i qasm.circuit.PATH")
        gates = None
        if given["gates"]:
            from gatemap.gatefile.load import load_gates
            from gatemap.gatefile.names import name_mismatches

            gates = load_gates(given["gates"][-1][0])
            self.tell(name_mismatches(gates))
        folders, inputs = [folder for (folder,) in given["include"]], {pair[0]: pair[1] for pair in given["param"]}
        unit = given["ion_angles"][-1][0] if given["ion_angles"] else None
        circuit = load_circuit(paths[-1], gates=gates, include_dirs=folders, inputs=inputs, ion_angles=unit)
        circuit.require_matrices()
        self.circuit = with_measurements(circuit, result_qubits(circuit))
        self.tell(self.circuit.diagnostics)
        self.references: tuple[int, ...] | None = None

    def run(self, arguments: int) -> int:
        circuit, shots = self.circuit, read_json(self.api, arguments).get("shots", 1)
        if type(shots) is not int or not 1 <= shots <= limits.SHOTS.value:
            raise error("command", f'"shots" must be a whole number from 1 to {limits.SHOTS.value:,}')
        counts: Counter[str] = Counter()
        write = key_writer(circuit)
        for _ in range(shots):
            resets = [] if self.references is None else [Prep(qubit) for qubit in range(circuit.qubit_count)]
            self.references = self.references or self.allocate_downstream(circuit.qubit_count)
            player = Player(self, self.references)
            for instruction in (*resets, *circuit.instructions):
                player.play(instruction)
            counts[key := write(player.bits())] += 1
        self.synchronize()
        names = [register.name for register, _ in spans(circuit.bit_registers) if not register.scratch]
        registers = dict(zip(names, reversed(key.split()), strict=True))
        return json_data(self.api, {"bits": key, "registers": registers, "counts": dict(sorted(counts.items()))})
