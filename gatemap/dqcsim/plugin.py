"""What the three plugins share: the log, and a stream downstream that cannot deadlock."""

from collections.abc import Iterable
from contextlib import suppress

from gatemap.circuit import Conditional, Gate, Instruction, Measure, Prep, action_of, pick
from gatemap.diagnostics import Diagnostic
from gatemap.dqcsim.binding import Api, DqcsimError
from gatemap.dqcsim.messages import Data, StreamGate, gate_handle, take_qubits

# No plugin knows this interface, so an arb to it only waits until all that went before is done.
SYNC_INTERFACE = "gatemap_sync"
# DQCsim deadlocks somewhere between 300 and 1,000 unanswered messages.
_SYNC_EVERY = 200
_LEVELS = {"error": 2, "warning": 3, "note": 4, "info": 5}


class Plugin:
    """Its methods are named after DQCsim's callbacks."""

    def __init__(self, api: Api, state: int) -> None:
        self.api = api
        self.state = state
        self._unanswered = 0

    def log(self, level: str, message: str) -> None:
        for line in message.split("\n"):
            self.api.log_raw(_LEVELS[level], b"gatemap", None, 0, line.encode(errors="replace"))

    def tell(self, diagnostics: Iterable[Diagnostic]) -> None:
        for diagnostic in diagnostics:
            self.log("info" if diagnostic.severity == "note" else diagnostic.severity, str(diagnostic))

    def allocate_downstream(self, count: int) -> tuple[int, ...]:
        qubits = take_qubits(self.api, self.api.plugin_allocate(self.state, count, 0)) if count else ()
        self.sent()
        return qubits

    def send(self, gate: StreamGate) -> None:
        self.api.plugin_gate(self.state, gate_handle(self.api, gate))
        self.sent()

    def sent(self) -> None:
        self._unanswered += 1
        if self._unanswered >= _SYNC_EVERY:
            self.synchronize()

    def synchronize(self) -> None:
        """Wait for downstream. A refusal then arrives here, where it can still be passed upstream."""
        if not self._unanswered:
            return
        count, self._unanswered = self._unanswered, 0
        try:
            self._ping()
        except DqcsimError:
            # Other refusals may be on their way, and DQCsim would exit without a word on meeting one later.
            for _ in range(count):
                with suppress(DqcsimError):
                    self._ping()
                    break
            raise

    def _ping(self) -> None:
        self.api.handle_delete(self.api.plugin_arb(self.state, self.api.cmd_new(SYNC_INTERFACE.encode(), b"wait")))

    def outcome(self, qubit: int) -> int:
        """The result of the last measurement of a downstream qubit."""
        self.synchronize()
        handle = self.api.plugin_get_measurement(self.state, qubit)
        value: int = self.api.meas_value_get(handle)
        self.api.handle_delete(handle)
        if value > 1:
            raise DqcsimError(f"the measurement of qubit {qubit} came back undefined")
        return value


class Player:
    """Sends instructions downstream, and fetches an outcome only when something depends on it."""

    def __init__(self, plugin: Plugin, references: tuple[int, ...]) -> None:
        self._plugin = plugin
        self._references = references
        self._bits = 0
        # The bit that each downstream qubit's latest outcome is still to be stored in.
        self._due: dict[int, int] = {}

    def bits(self) -> int:
        for qubit, bit in self._due.items():
            self._bits = self._bits & ~(1 << bit) | self._plugin.outcome(qubit) << bit
        self._due.clear()
        return self._bits

    def play(self, instruction: Instruction, data: Data | None = None) -> None:
        if isinstance(instruction, Conditional) and not instruction.condition.holds(self.bits()):
            return
        action = action_of(instruction)
        qubits = pick(self._references, action.qubits)
        if isinstance(action, Gate):
            split = action.operator.controls
            self._plugin.send(
                StreamGate("unitary", qubits[split:], qubits[:split], action.operator.matrix.tobytes(), data=data)
            )
        elif isinstance(action, Prep):
            self._plugin.send(StreamGate("prep", qubits, (), action.basis.matrix.tobytes(), data=data))
        elif isinstance(action, Measure):
            if qubits[0] in self._due:
                self.bits()
            self._plugin.send(StreamGate("measure", (), (), action.basis.matrix.tobytes(), qubits, data=data))
            self._due[qubits[0]] = action.bit
