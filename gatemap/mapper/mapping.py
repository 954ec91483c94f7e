"""Mapping a whole circuit."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Literal

from gatemap.circuit import RESET_OUTCOME, Circuit, Gate, Instruction, Measure, Register, action_of, spans, unused_name
from gatemap.diagnostics import Diagnostic, GatemapError, error, plural, quote
from gatemap.formats import languages
from gatemap.formats.native import NativeCircuit
from gatemap.gatefile.entry import Entry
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
            "error_bound": self._block.error_bound,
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
        return replace(self.circuit, instructions=instructions, source=None)


def prepare_target(
    platform: Platform, gates: GateFile | None, mismatches: Mismatches, format: str | None = None
) -> tuple[Target, list[Diagnostic]]:
    """The target, with a warning for each entry and rule that is not taken as it stands."""
    warnings: list[Diagnostic] = []
    if gates is None:
        gates = derive_gates(platform)
        omissions = {
            finding.gate or "": f"in the derived gate file, {finding.message}" for finding in gates.diagnostics
        }
    else:
        entries, omissions = [], {}
        for entry in gates.values():
            warning = name_mismatch(gates, entry)
            usable: Entry | None = entry
            if warning:
                warnings.append(warning)
                omissions[entry.name.strip().lower()] = f"{warning.message}, so it is not used"
                usable = {"file": entry, "name": entry_by_name(entry)}.get(mismatches)
            entries += [usable] if usable else []
        gates = GateFile(entries, gates.source)
    target = Target(platform, gates, languages.lacks(format) if format else None)
    target.omissions = omissions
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
    format: str | None = None,
) -> MappedCircuit:
    """Lower, place, route and prove. Without `gates`, the gate file is derived from the platform.

    With `format`, only those of the platform's gates are used that this language can write.
    """
    effort = default_effort() if effort is None else effort
    if effort not in range(len(EFFORTS)) or router not in ("gatemap", "openql"):
        raise error("option", f'the effort is 0 to {len(EFFORTS) - 1}, and the router "gatemap" or "openql"')
    circuit.require_matrices()
    count = circuit.qubit_count
    layout = _checked_layout(circuit, platform, range(count) if layout is None and circuit.physical else layout)
    # A simulator with a fixed set of gates reads one language only.
    format = format or ("cqasm1" if platform.back_end.gates else None)
    target, warnings = prepare_target(platform, gates, mismatches, format)
    with ExitStack() as stack:
        foreign = None
        if router == "openql":
            from gatemap.mapper.routing.openql_router import OpenQLRouter

            foreign = stack.enter_context(OpenQLRouter(router_options or {}))
        mapper = Mapper(target, effort, seed, progress, foreign)
        # A gate on all of the circuit's qubits can still borrow a spare one of the device.
        full = (g for g in map(gate_in, circuit.instructions) if g and len(g.qubits) == count)
        borrows = count < platform.qubit_count and any(mapper.lowering.wants_to_borrow(g.operator) for g in full)
        while layout is not None and len(layout) < count + borrows:
            near = (q for place in layout for q in platform.topology.neighbours(place))
            layout = [*layout, next(q for q in chain(near, range(count + 1)) if q not in layout)]
        try:
            block = mapper.map_block(circuit, count + borrows, layout)
        except GatemapError as problem:
            raise GatemapError(*warnings, *problem.diagnostics) from None
    initial, final = block.routed.initial_layout[:count], block.draft.homes[:count]
    mapped = NativeCircuit(
        [Register("q", platform.qubit_count)],
        _bit_registers(block.draft.instructions, circuit),
        block.draft.instructions,
        source=circuit.source,
        physical=True,
        judge=target.judge,
        initial_layout=initial,
        final_layout=final,
    )
    return MappedCircuit(mapped, initial, final, True, [*warnings, *block.diagnostics], block, mapper)


def _checked_layout(circuit: Circuit, platform: Platform, layout: Sequence[int] | None) -> list[int] | None:
    """A layout may leave out a scratch qubit, which the user never declared."""
    count, available = circuit.qubit_count, platform.qubit_count
    declared = sum(register.size for register in circuit.qubit_registers if not register.scratch)
    if declared > available:
        message = f"the circuit has {plural(declared, 'qubit')}, and the platform only {available}"
        raise circuit.error(0, "too-many-qubits", message, "use a larger platform")
    scratch = [qubit for register, span in spans(circuit.qubit_registers) if register.scratch for qubit in span]
    if count > available:
        line = next((item.line for item in circuit.instructions if scratch[0] in item.qubits), 0)
        message = (
            f"the circuit has {plural(declared, 'qubit')} and needs a scratch qubit to keep a classical value here,"
            f" and the platform has only {available}"
        )
        hint = "use a larger platform, or set bits only by measuring, and not inside a condition that tests them"
        raise circuit.error(line, "too-many-qubits", message, hint)
    if layout is None:
        return None
    lengths = (count, declared) if scratch[:1] == [declared] else (count,)
    if len(layout) not in lengths or len(set(layout)) < len(layout) or not all(0 <= q < available for q in layout):
        size = plural(declared, "qubit") + (" and a scratch qubit" if scratch else "")
        message = f"the layout {quote(','.join(map(str, layout)))} does not fit a circuit of {size}"
        raise circuit.error(0, "layout", message, f"give {lengths[-1]} different qubits from 0 to {available - 1}")
    return list(layout)


def _bit_registers(instructions: list[Instruction], source: Circuit) -> list[Register]:
    bits, bit_count = list(source.bit_registers), source.bit_count
    if any(isinstance(action := action_of(item), Measure) and action.bit >= bit_count for item in instructions):
        bits.append(Register(unused_name(RESET_OUTCOME, [register.name for register in bits]), 1, scratch=True))
    return bits
