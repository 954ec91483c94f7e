"""The layouts of a mapped circuit, as Qiskit's transpiler records them."""

from collections.abc import Sequence
from typing import Any

from qiskit.circuit import QuantumRegister  # type: ignore[import-untyped]
from qiskit.transpiler import Layout, TranspileLayout  # type: ignore[import-untyped]


def transpile_layout(physical: Sequence[Any], initial: Sequence[int], final: Sequence[int]) -> Any:
    """Qiskit wants a place for every spare qubit too. All start and end in |0>, so any pairing of them is right."""
    everywhere = set(range(len(physical)))
    spare_at_start, spare_at_end = everywhere - set(initial), everywhere - set(final)
    always_spare = sorted(spare_at_start & spare_at_end)
    starts = [*initial, *always_spare, *sorted(spare_at_start - spare_at_end)]
    ends = [*final, *always_spare, *sorted(spare_at_end - spare_at_start)]
    moves = dict(zip(starts, ends, strict=True))

    registers = [QuantumRegister(len(initial), "q"), QuantumRegister(len(spare_at_start), "ancilla")]
    virtual = [qubit for register in registers for qubit in register]
    initial_layout = Layout(dict(zip(virtual, [*initial, *sorted(spare_at_start)], strict=True)))
    for register in filter(len, registers):
        initial_layout.add_register(register)
    return TranspileLayout(
        initial_layout,
        input_qubit_mapping={qubit: number for number, qubit in enumerate(virtual)},
        # Qiskit's final layout says where the content of each physical qubit has gone.
        final_layout=Layout({qubit: moves[place] for place, qubit in enumerate(physical)}),
        _input_qubit_count=len(initial),
        _output_qubit_list=list(physical),
    )
