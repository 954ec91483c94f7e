"""`dqcsopopenql-mapper`: maps a gate stream onto a platform, batch by batch."""

from collections.abc import Sequence

from gatemap.circuit import Barrier, Gate, Instruction, Measure, action_of
from gatemap.diagnostics import GatemapError, error, plural, quote
from gatemap.dqcsim.messages import json_data, read_command, read_commands, read_gate, take_qubits
from gatemap.dqcsim.plugin import SYNC_INTERFACE, Player, Plugin
from gatemap.dqcsim.settings import INTERFACE, read_settings
from gatemap.dqcsim.stream import Marker, Queue, Slots
from gatemap.gatefile.load import load_gates
from gatemap.gates.operator import standard
from gatemap.mapper.batches import Mapper
from gatemap.mapper.device.preparation import prepare_target
from gatemap.mapper.report.tally import Tally
from gatemap.mapper.routing.openql_router import OpenQLRouter
from gatemap.platform.load import load_platform

# Large enough that routing loses little at the seams, and small enough to finish within DQCsim's shutdown time.
LONGEST_QUEUE = 2_000


class MapOperator(Plugin):
    def initialize(self, commands: int) -> None:
        self.settings = settings = read_settings(read_commands(self.api, commands))
        for name in settings.ignored:
            self.log("warning", f"the option {name} has no meaning for the {settings.router} router, and is ignored")
        platform, gates = (load_platform(settings.platform), load_gates(settings.gates) if settings.gates else None)
        # Downstream sees only matrices, so the gate file has the last word here.
        target, warnings = prepare_target(platform, gates, "file")
        self.tell([*(gates.diagnostics if gates else ()), *warnings])
        self.foreign = OpenQLRouter(settings.router_options) if settings.router == "openql" else None
        self.mapper = Mapper(target, settings.effort, self.api.plugin_random_u64(self.state), foreign=self.foreign)
        self.slots = Slots(platform.qubit_count)
        self.queue = Queue(target.gates, self.slots, names_single_gates=not target.is_continuous)
        self.tally, self.swaps = Tally(platform), 0
        self.references = self.allocate_downstream(platform.qubit_count)
        self.synchronize()
        self.warned_of_allocation_data = False
        self.log("info", f"platform with {plural(platform.qubit_count, 'qubit')} loaded")

    def allocate(self, qubits: int, commands: int) -> None:
        if self.api.cq_len(commands) and not self.warned_of_allocation_data:
            self.warned_of_allocation_data = True
            self.log(
                "warning", "commands attached to an allocation are dropped: all physical qubits exist from the start"
            )
        for reference in take_qubits(self.api, qubits, delete=False):
            if self.slots.allocate(reference):
                self.queue.reset(reference)
        self.bound_queue()

    def free(self, qubits: int) -> None:
        for reference in take_qubits(self.api, qubits, delete=False):
            self.slots.free(reference)

    def advance(self, cycles: int) -> None:
        self.queue.mark(Marker(cycles))
        self.bound_queue()

    def gate(self, handle: int) -> int:
        api, gate = self.api, read_gate(self.api, handle)
        self.queue.add(gate)
        results: int = api.mset_new()
        if not gate.measures:
            self.bound_queue()
            return results
        for reference, result in zip(gate.measures, self.flush(len(gate.measures)), strict=True):
            api.meas_qubit_set(result, reference)
            api.mset_set(results, result)
        return results

    def upstream_arb(self, command: int) -> int:
        if read_command(self.api, command).interface == SYNC_INTERFACE:
            return int(self.api.arb_new())
        return self.own_arb(command) or self.forward(command)

    def host_arb(self, command: int) -> int:
        return self.own_arb(command) or int(self.api.arb_new())

    def own_arb(self, handle: int) -> int | None:
        self.flush()
        command = read_command(self.api, handle)
        if command.interface == INTERFACE and command.operation != "summary":
            raise error("command", f"unknown command {quote(f'{INTERFACE}.{command.operation}')}", 'use "summary"')
        return json_data(self.api, self.summary()) if command.interface == INTERFACE else None

    def forward(self, handle: int) -> int:
        command = read_command(self.api, handle)
        copy = self.api.cmd_new(command.interface.encode(), command.operation.encode())
        self.api.arb_assign(copy, handle)
        return int(self.api.plugin_arb(self.state, copy))

    def drop(self) -> None:
        # Compiling the router could outlast the time that DQCsim gives a plugin to shut down.
        self.mapper.router.may_compile = False
        self.flush()
        self.log(
            "info",
            "summary: " + ", ".join(f"{count:.12g} {name.replace('_', ' ')}" for name, count in self.summary().items()),
        )
        if self.foreign:
            self.foreign.close()

    def summary(self) -> dict[str, float]:
        tally = self.tally
        figures = {"gates_in": self.queue.received, "gates_out": tally.gates, "two_qubit_gates": tally.two_qubit_gates}
        return {**figures, "swaps": self.swaps, "depth": tally.depth, "error_bound": self.mapper.error_bound}

    def bound_queue(self) -> None:
        if len(self.queue) >= LONGEST_QUEUE:
            self.flush()

    def flush(self, measured: int = 0) -> list[int]:
        """Map and send the queue. Returns a measurement handle for each qubit that its last gate measures."""
        if not self.queue:
            return []
        circuit, markers = self.queue.take()
        instructions = circuit.instructions
        if circuit.qubit_count:
            is_free = self.settings.free_placement and not self.tally.gates
            try:
                batch = self.mapper.map_batch(circuit, circuit.qubit_count, None if is_free else self.slots.layout)
            except GatemapError as problem:
                found = problem.diagnostics[0]
                raise error(found.code, f"gate {found.line} of the stream: {found.message}", found.hint) from None
            instructions, self.slots.layout = batch.draft.instructions, batch.draft.final_layout
            self.tell(batch.diagnostics)
            self.swaps += batch.draft.routed.swaps
            self.tally.add(instructions)
        return _Delivery(self, measured).send(instructions, markers)


class _Delivery:
    """One mapped batch on its way downstream."""

    def __init__(self, operator: MapOperator, measured: int) -> None:
        self.operator = operator
        self.player = Player(operator, operator.references)
        self.measured = measured
        self.results: dict[int, int] = {}
        # The bit of each downstream qubit whose result has not been fetched yet.
        self.due: dict[int, int] = {}

    def send(self, instructions: Sequence[Instruction], markers: Sequence[Marker]) -> list[int]:
        operator, marker, stretch = self.operator, Marker(), []
        for instruction in instructions:
            if not isinstance(instruction, Barrier):
                stretch.append(instruction)
                continue
            self.send_stretch(stretch, marker)
            marker, stretch = markers[instruction.line], []
            if marker.cycles is not None:
                operator.api.plugin_advance(operator.state, marker.cycles)
                operator.sent()
        self.send_stretch(stretch, marker)
        self.fetch()
        return [self.results[bit] for bit in range(self.measured)]

    def fetch(self) -> None:
        self.operator.synchronize()
        for qubit, bit in self.due.items():
            self.results[bit] = self.operator.api.plugin_get_measurement(self.operator.state, qubit)
        self.due.clear()

    def send_stretch(self, stretch: Sequence[Instruction], marker: Marker) -> None:
        gate, references = marker.gate, self.operator.references
        if gate and gate.kind == "custom" and not stretch:
            self.operator.send(gate)
        elif gate and gate.kind == "unitary" and not stretch:
            # The gate did nothing, or only renamed qubits. An identity carries its data.
            stretch = [Gate(standard("id"), (0,))]
        carriers = _carriers(stretch, marker)
        for index, instruction in enumerate(stretch):
            action = action_of(instruction)
            if gate and isinstance(action, Gate) and action.operator.is_opaque:
                upstream = dict.fromkeys(gate.controls + gate.targets + gate.measures)
                where = {old: references[new] for old, new in zip(upstream, action.qubits, strict=True)}
                targets, controls, measures = (
                    tuple(where[q] for q in qs) for qs in (gate.targets, gate.controls, gate.measures)
                )
                self.operator.send(gate._replace(targets=targets, controls=controls, measures=measures))
                self.due |= {qubit: bit for bit, qubit in enumerate(measures)}
                continue
            if isinstance(action, Measure) and references[action.qubit] in self.due:
                self.fetch()
            self.player.play(instruction, gate.data if gate and index in carriers else None)
            if isinstance(action, Measure) and action.bit < self.measured:
                self.due[references[action.qubit]] = action.bit


def _carriers(stretch: Sequence[Instruction], marker: Marker) -> list[int]:
    """Which of a gate's instructions carry its data: each measurement or prep, or else the last widest gate."""
    if marker.gate is None or not stretch:
        return []
    if marker.gate.kind != "unitary":
        return [index for index, item in enumerate(stretch) if not isinstance(action_of(item), Gate)]
    return [max(range(len(stretch)), key=lambda index: (stretch[index].line > 0, len(stretch[index].qubits), index))]
