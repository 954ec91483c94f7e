"""A platform as plain data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from gatemap.diagnostics import Diagnostic, Severity
from gatemap.jsontext import Span
from gatemap.platform.topology import Topology
from gatemap.source import Source


class Operand(NamedTuple):
    """`%n` in a rule, or with `fixed`, the physical qubit `qn`."""

    number: int
    fixed: bool = False

    def __str__(self) -> str:
        return f"{'q' if self.fixed else '%'}{self.number}"


class RuleStep(NamedTuple):
    name: str
    operands: tuple[Operand, ...]
    # The step's parameters for each sample of the rule's own parameters.
    parameters: tuple[tuple[float, ...], ...] = ()

    def __str__(self) -> str:
        return f"{self.name} {','.join(map(str, self.operands))}".strip()


@dataclass(eq=False)
class Rule:
    """A decomposition. `steps` is None when it is not a plain list of gates."""

    name: str
    operands: tuple[Operand, ...]
    steps: tuple[RuleStep, ...] | None
    span: Span
    parameters: int = 0
    # A rule in gate_decomposition replaces the gate. An instruction's own is only on offer.
    overrides: bool = True

    @property
    def fixed_qubits(self) -> tuple[int, ...] | None:
        fixed = self.operands and all(operand.fixed for operand in self.operands)
        return tuple(operand.number for operand in self.operands) if fixed else None

    def __str__(self) -> str:
        return str(RuleStep(self.name, self.operands))


class Signature(NamedTuple):
    qubits: int
    parameters: int = 0
    bits: int = 0
    parked: int = 0
    # Whether the parameter comes after the qubits, as cQASM 1 usually has it.
    parameters_last: bool = True


@dataclass(frozen=True, eq=False)
class PlatformInstruction:
    name: str
    # The qubits it exists on; None for all.
    qubits: tuple[int, ...] | None
    # None when the platform gives no prototype.
    signature: Signature | None
    duration: float
    cqasm_name: str
    span: Span
    is_barrier: bool = False


@dataclass(eq=False)
class Platform:
    topology: Topology
    instructions: list[PlatformInstruction]
    rules: list[Rule]
    source: Source
    # Findings from loading it.
    diagnostics: list[Diagnostic] = field(default_factory=list)

    @property
    def qubit_count(self) -> int:
        return self.topology.qubit_count

    @cached_property
    def instructions_by_name(self) -> dict[str, dict[tuple[int, ...] | None, list[PlatformInstruction]]]:
        found: dict[str, dict[tuple[int, ...] | None, list[PlatformInstruction]]] = {}
        for instruction in self.instructions:
            found.setdefault(instruction.name, {}).setdefault(instruction.qubits, []).append(instruction)
        return found

    @cached_property
    def rules_by_name(self) -> dict[str, list[Rule]]:
        found: dict[str, list[Rule]] = {}
        for rule in self.rules:
            found.setdefault(rule.name, []).append(rule)
        return found

    @cached_property
    def _overriding(self) -> dict[tuple[str, tuple[int, ...] | int], Rule]:
        return {(r.name, r.fixed_qubits or len(r.operands)): r for r in self.rules if r.overrides}

    @cached_property
    def names(self) -> dict[str, Span]:
        """Every instruction and rule head, with where it first stands."""
        found: dict[str, Span] = {}
        for name, span in [(i.name, i.span) for i in self.instructions] + [(r.name, r.span) for r in self.rules]:
            found.setdefault(name, span)
        return found

    @cached_property
    def by_cqasm_name(self) -> dict[str, str]:
        return {instruction.cqasm_name.lower(): instruction.name for instruction in self.instructions}

    def variants(self, name: str) -> Iterator[PlatformInstruction]:
        for overloads in self.instructions_by_name.get(name, {}).values():
            yield from overloads

    def overloads(self, name: str, qubits: Sequence[int]) -> list[PlatformInstruction]:
        """The instructions of this name that exist on these qubits, the most specific first."""
        variants = self.instructions_by_name.get(name, {})
        found = variants.get(tuple(qubits), []) + variants.get(None, [])
        return [i for i in found if i.signature is None or i.signature.qubits == len(qubits)]

    def rule_for(self, name: str, operands: Sequence[Operand]) -> Rule | None:
        """The rule that OpenQL puts in place of this gate: one for these very qubits, else a general one."""
        fixed = tuple(operand.number for operand in operands if operand.fixed)
        specific = self._overriding.get((name, fixed)) if len(fixed) == len(operands) else None
        return specific or self._overriding.get((name, len(operands)))

    def rule_on(self, name: str, qubits: Sequence[int]) -> Rule | None:
        return self.rule_for(name, [Operand(qubit, True) for qubit in qubits])

    def rule_called_by(self, caller: Rule, step: RuleStep) -> Rule | None:
        """Like `rule_for`, but a rule that names its own gate means the instruction, if there is one."""
        rule = self.rule_for(step.name, step.operands)
        return None if rule is caller and step.name in self.instructions_by_name else rule

    def diagnostic(
        self, severity: Severity, span: Span, code: str, message: str, hint: str = "", gate: str | None = None
    ) -> Diagnostic:
        return self.source.diagnostic(severity, span[0], code, message, hint, span[1], gate)
