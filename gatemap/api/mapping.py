"""Mapping a whole circuit."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from itertools import chain

from gatemap.circuit import RESET_OUTCOME, Circuit, Instruction, Measure, Register, action_of, spans, unused_name
from gatemap.diagnostics import GatemapError, error, plural, quote
from gatemap.formats.native import NativeCircuit
from gatemap.gatefile.gatefile import GateFile
from gatemap.mapper.batches import Mapper
from gatemap.mapper.device.preparation import Mismatches, prepare_target
from gatemap.mapper.device.target import Target
from gatemap.mapper.passes.prepare_wide_gates import wants_to_borrow
from gatemap.mapper.report.mapped_circuit import MappedCircuit
from gatemap.mapper.rewriting.draft import gate_in
from gatemap.mapper.routing.search import EFFORTS, Progress, default_effort
from gatemap.platform.model import Platform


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
    width = count + _borrows_a_qubit(circuit, target)
    while layout is not None and len(layout) < width:
        near = (qubit for place in layout for qubit in platform.topology.neighbours(place))
        layout = [*layout, next(qubit for qubit in chain(near, range(count + 1)) if qubit not in layout)]
    with ExitStack() as stack:
        foreign = None
        if router == "openql":
            from gatemap.mapper.routing.openql_router import OpenQLRouter

            foreign = stack.enter_context(OpenQLRouter(router_options or {}))
        try:
            batch = Mapper(target, effort, seed, progress, foreign, cache_size=None).map_batch(circuit, width, layout)
        except GatemapError as problem:
            raise GatemapError(*warnings, *problem.diagnostics) from None
    initial, final = batch.draft.routed.initial_layout[:count], batch.draft.final_layout[:count]
    mapped = NativeCircuit(
        [Register("q", platform.qubit_count)],
        _bit_registers(batch.draft.instructions, circuit),
        batch.draft.instructions,
        source=circuit.source,
        physical=True,
        judge=target.judge,
        initial_layout=initial,
        final_layout=final,
    )
    return MappedCircuit(mapped, initial, final, True, [*warnings, *batch.diagnostics], batch)


def _borrows_a_qubit(circuit: Circuit, target: Target) -> bool:
    """A gate on all of the circuit's qubits can still borrow a spare one of the device."""
    count = circuit.qubit_count
    on_all = (gate for gate in map(gate_in, circuit.instructions) if gate and len(gate.qubits) == count)
    return count < target.platform.qubit_count and any(wants_to_borrow(target, gate.operator) for gate in on_all)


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
