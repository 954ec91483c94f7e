"""Mapping a whole circuit."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any, Literal

from gatemap.circuit import Circuit, Gate, Instruction, Measure, NativeName, Register, action_of, unused_name
from gatemap.diagnostics import Diagnostic, GatemapError, error, plural, quote
from gatemap.gatefile.gatefile import GateFile
from gatemap.gatefile.names import entry_by_name, name_mismatch
from gatemap.gates.operator import SWAP
from gatemap.mapper.draft import Draft, gate_in
from gatemap.mapper.measures import Tally
from gatemap.mapper.pipeline import MappedBlock, Mapper
from gatemap.mapper.routing.trials import EFFORTS, Progress, default_effort
from gatemap.mapper.target import Target
from gatemap.platform.derive import derive_gates
from gatemap.platform.model import Platform
from gatemap.platform.repair import wrong_rules

# What to do with an entry that contradicts its name: leave it unused, or believe the name or the file.
Mismatches = Literal["avoid", "name", "file"]


@dataclass
class MappedCircuit:
    """A circuit in a platform's own gates. Entry i of a layout is the physical qubit of program qubit i."""

    circuit: Circuit
    initial_layout: list[int]
    final_layout: list[int]
    verified: bool
    diagnostics: list[Diagnostic]
    _block: MappedBlock = field(repr=False)
    _mapper: Mapper = field(repr=False)

    def report(self) -> dict[str, Any]:
        tally = Tally(self._mapper.target.platform)
        tally.add(self.circuit.instructions)
        return {
            "initial_layout": self.initial_layout,
            "final_layout": self.final_layout,
            "swaps": self._block.routed.swaps,
            "bridges": self._block.routed.bridges,
            "gates": tally.gates,
            "two_qubit_gates": tally.two_qubit_gates,
            "depth": tally.depth,
            "duration_ns": tally.duration,
            "verified": self.verified,
        }

    def with_visible_swaps(self) -> Circuit:
        """An equal circuit in which each inserted swap is still one gate, labelled `inserted`."""
        marker = SWAP.labelled("inserted")
        instructions: list[Instruction] = []
        stretch: list[Instruction] = []

        def flush() -> None:
            draft = Draft(list(stretch), [])
            self._mapper.translator.translate(draft)
            instructions.extend(draft.instructions)
            stretch.clear()

        inserted = self._block.routed.inserted
        for instruction in self._block.with_swaps.instructions:
            if id(instruction) in inserted:
                flush()
                instructions.append(Gate(marker, instruction.qubits))
            else:
                stretch.append(instruction)
        flush()
        return Circuit(
            self.circuit.qubit_registers,
            self.circuit.bit_registers,
            instructions,
            physical=True,
            native_names=self.circuit.native_names,
        )


def prepare_target(
    platform: Platform, gates: GateFile | None, mismatches: Mismatches
) -> tuple[Target, list[Diagnostic]]:
    """The target, with a warning for each entry and rule that is not taken as it stands."""
    warnings: list[Diagnostic] = []
    if gates is None:
        gates = derive_gates(platform)
    else:
        entries = []
        for entry in gates.values():
            warning = name_mismatch(gates, entry)
            warnings += [warning] if warning else []
            usable = (
                entry if not warning or mismatches == "file" else entry_by_name(entry) if mismatches == "name" else None
            )
            entries += [usable] if usable else []
        gates = GateFile(entries, gates.source)
    target = Target(platform, gates)
    return target, warnings + wrong_rules(target.judge)


def map_circuit(
    circuit: Circuit,
    platform: Platform,
    gates: GateFile | None = None,
    *,
    layout: Sequence[int] | None = None,
    seed: int = 0,
    effort: int | None = None,
    router: str = "gatemap",
    router_options: Mapping[str, str] | None = None,
    mismatches: Mismatches = "avoid",
    progress: Progress | None = None,
) -> MappedCircuit:
    """Lower, place, route and prove. Without `gates`, the gate file is derived from the platform."""
    effort = default_effort() if effort is None else effort
    if effort not in range(len(EFFORTS)) or router not in ("gatemap", "openql"):
        raise error("option", f'the effort is 0 to {len(EFFORTS) - 1}, and the router "gatemap" or "openql"')
    circuit.require_matrices()
    count = circuit.qubit_count
    layout = _checked_layout(circuit, platform, range(count) if layout is None and circuit.physical else layout)
    target, warnings = prepare_target(platform, gates, mismatches)
    with ExitStack() as stack:
        foreign = None
        if router == "openql":
            from gatemap.mapper.routing.openql_router import OpenQLRouter

            foreign = stack.enter_context(OpenQLRouter(router_options or {}))
        mapper = Mapper(target, effort, seed, progress, foreign)
        # A gate on all of the circuit's qubits can still borrow a spare one of the device.
        full = (g for g in map(gate_in, circuit.instructions) if g and len(g.qubits) == count)
        borrows = count < platform.qubit_count and any(mapper.lowering.wants_to_borrow(g.operator) for g in full)
        if borrows and layout is not None:
            near = (q for place in layout for q in platform.topology.neighbours(place))
            layout = [*layout, next(q for q in (*near, *range(count + 1)) if q not in layout)]
        try:
            block = mapper.map_block(circuit, count + borrows, layout)
        except GatemapError as problem:
            raise GatemapError(*warnings, *problem.diagnostics) from None
    mapped = _as_circuit(block.draft.instructions, circuit, target)
    initial, final = block.routed.initial_layout[:count], block.draft.homes[:count]
    mapped.remarks = [
        f"{when} layout: {','.join(map(str, at))}" for when, at in (("initial", initial), ("final", final))
    ]
    return MappedCircuit(mapped, initial, final, block.verified, warnings, block, mapper)


def _checked_layout(circuit: Circuit, platform: Platform, layout: Sequence[int] | None) -> list[int] | None:
    count, available = circuit.qubit_count, platform.qubit_count
    if count > available:
        message = f"the circuit has {plural(count, 'qubit')}, and the platform only {available}"
        raise circuit.error(0, "too-many-qubits", message, "use a larger platform")
    if layout is None:
        return None
    if len(layout) != count or len(set(layout)) != count or not all(0 <= qubit < available for qubit in layout):
        message = f"the layout {quote(','.join(map(str, layout)))} does not fit a circuit of {plural(count, 'qubit')}"
        raise circuit.error(0, "layout", message, f"give {count} different qubits from 0 to {available - 1}")
    return list(layout)


def _as_circuit(instructions: list[Instruction], source: Circuit, target: Target) -> Circuit:
    bits, platform, bit_count = list(source.bit_registers), target.platform, source.bit_count
    if any(isinstance(action := action_of(item), Measure) and action.bit >= bit_count for item in instructions):
        bits.append(Register(unused_name("reset_outcome", [register.name for register in bits]), 1, scratch=True))
    names = {}
    for entry in target.gates.values():
        variants = list(platform.variants(entry.name.strip().lower()))
        signatures = [variant.signature for variant in variants]
        names[entry.name] = NativeName(
            variants[0].cqasm_name if variants else entry.name.strip().lower(),
            any(signature is None or signature.bits for signature in signatures),
            all(signature is None or signature.parameters_last for signature in signatures),
        )
    qubits = [Register("q", platform.qubit_count)]
    return Circuit(qubits, bits, instructions, source=source.source, physical=True, native_names=names)
