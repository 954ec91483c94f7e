"""A method for each everyday gate, for circuits that are built in code."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Self


class GateMethods(ABC):
    """Angles go first, and then the qubits, with the controls before the targets."""

    @abstractmethod
    def append(self, gate: str, qubits: Sequence[int], parameters: Sequence[float] = ()) -> Self: ...

    def h(self, qubit: int) -> Self:
        return self.append("h", [qubit])

    def x(self, qubit: int) -> Self:
        return self.append("x", [qubit])

    def y(self, qubit: int) -> Self:
        return self.append("y", [qubit])

    def z(self, qubit: int) -> Self:
        return self.append("z", [qubit])

    def s(self, qubit: int) -> Self:
        return self.append("s", [qubit])

    def sdg(self, qubit: int) -> Self:
        return self.append("sdg", [qubit])

    def t(self, qubit: int) -> Self:
        return self.append("t", [qubit])

    def tdg(self, qubit: int) -> Self:
        return self.append("tdg", [qubit])

    def sx(self, qubit: int) -> Self:
        return self.append("sx", [qubit])

    def rx(self, angle: float, qubit: int) -> Self:
        return self.append("rx", [qubit], [angle])

    def ry(self, angle: float, qubit: int) -> Self:
        return self.append("ry", [qubit], [angle])

    def rz(self, angle: float, qubit: int) -> Self:
        return self.append("rz", [qubit], [angle])

    def p(self, angle: float, qubit: int) -> Self:
        return self.append("p", [qubit], [angle])

    def u(self, theta: float, phi: float, lam: float, qubit: int) -> Self:
        return self.append("u", [qubit], [theta, phi, lam])

    def cx(self, control: int, target: int) -> Self:
        return self.append("cx", [control, target])

    def cz(self, control: int, target: int) -> Self:
        return self.append("cz", [control, target])

    def cp(self, angle: float, control: int, target: int) -> Self:
        return self.append("cp", [control, target], [angle])

    def swap(self, first: int, second: int) -> Self:
        return self.append("swap", [first, second])

    def rzz(self, angle: float, first: int, second: int) -> Self:
        return self.append("rzz", [first, second], [angle])

    def ccx(self, first: int, second: int, target: int) -> Self:
        return self.append("ccx", [first, second, target])
