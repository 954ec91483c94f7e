"""Which places can run a one-qubit instruction, on a platform whose qubits differ."""

from gatemap.circuit import Gate, Instruction, action_of
from gatemap.mapper.device.approximation import has_clifford_t
from gatemap.mapper.device.qubit_gates import QubitGates
from gatemap.mapper.device.refusals import Lacking
from gatemap.mapper.device.target import Target
from gatemap.mapper.routing.region import Region


class Confinement:
    def __init__(self, target: Target, region: Region, may_approximate: bool) -> None:
        self._may_approximate = may_approximate
        self._target = target
        self._region = region
        self._numbers: dict[tuple[QubitGates, ...], int] = {}
        self.place_sets: list[list[int]] = []

    def place_set_of(self, instruction: Instruction) -> int | None:
        """The index in `place_sets` of the places that can run it, or None if all can."""
        target, kinds = self._target, self._target.qubit_kinds
        if len(kinds) == 1 or (target.is_continuous and isinstance(action_of(instruction), Gate)):
            return None
        able = tuple(kind for kind in kinds if kind.translate(instruction) is not None)
        if not able and self._may_approximate and isinstance(action_of(instruction), Gate):
            able = tuple(filter(has_clifford_t, kinds))
        able = able or tuple(kind for kind in kinds if kind.translate(instruction, rounded=True) is not None)
        if len(able) == len(kinds):
            return None
        if able not in self._numbers:
            places = [place for place, qubit in enumerate(self._region.qubits) if target.on_qubit(qubit) in able]
            if not places:
                raise Lacking(instruction)
            self._numbers[able] = len(self.place_sets)
            self.place_sets.append(places)
        return self._numbers[able]
