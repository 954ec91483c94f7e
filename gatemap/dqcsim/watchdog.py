"""Ending the waits that DQCsim would let last for ever.

Its plugins inherit each other's sockets, so one waits for a dead neighbour or host as long as any other lives. Two
neighbours deadlock when one sends some hundreds of gates without reading the replies. DQCsim reports neither.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import NoReturn

from gatemap.dqcsim.channels import Channels
from gatemap.dqcsim.processes import Process, own_children, plugins_holding, sockets_of, standstill

_POLL_SECONDS = 0.2
# How long a standstill must last to count as one. DQCsim gives a plugin 5 s to shut down.
_STANDSTILL_SECONDS = 6
# How long the others have to end by themselves, once they have been told.
_GRACE_SECONDS = 1.5

_FLOODED = (
    "the plugin upstream sends gates without reading the replies, which deadlocks DQCsim;"
    " it must measure or send an arb at least every 200 gates"
)
DOWNSTREAM_DIED = "a plugin downstream has died"
_DEADLOCKED = "two plugins downstream have deadlocked, as one sends too many gates for each; lower sync_interval"


class Watchdog:
    def __init__(self, progress: Callable[[], int]) -> None:
        """`progress` counts the callbacks, and is odd during one."""
        self._progress = progress
        self._inherited = sockets_of(os.getpid())
        self._host = Process.find(os.getppid())
        self._channels: Channels | None = None
        self._others: list[Process] = []
        self._downstream: list[Process] = []
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._reported = threading.Event()
        self.reason: str | None = None

    def start(self) -> None:
        if sys.platform != "linux":
            return
        # Python would put off Ctrl-C until the library returns, so the watching thread takes it.
        is_ignored = signal.getsignal(signal.SIGINT) == signal.SIG_IGN
        self._signals = set() if is_ignored else {signal.SIGINT}
        signal.pthread_sigmask(signal.SIG_BLOCK, self._signals)
        self._thread.start()

    def look_around(self) -> None:
        """Find the rest of the simulation. All of it is connected by the time that a plugin is initialized."""
        if myself := Process.find(os.getpid()):
            channels = Channels(self._inherited)
            self._host = Process.find(channels.host_pid)
            self._others = plugins_holding(channels.log)
            self._downstream = [other for other in self._others if other > myself]
            self._channels = channels

    def leave(self, reason: str | None) -> None:
        """Call this before exiting, with a reason if the plugin cannot go on. It may not return."""
        self.reason = self.reason or reason
        if (reason or not self._has_host) and self._thread.is_alive():
            self._thread.join()

    def report(self, log_error: Callable[[str], None]) -> None:
        """Call this from a callback once there is a reason: only that thread can log."""
        if self.reason and not self._reported.is_set():
            log_error(self.reason)
            self._reported.set()
        if self._channels and not self._channels.to_upstream:
            # The host would try to shut down a frontend that no longer listens.
            self._thread.join()

    @property
    def _has_host(self) -> bool:
        return self._host is not None and self._host.is_alive

    def _watch(self) -> None:
        standing: object = None
        standing_since = 0.0
        while self.reason is None:
            if signal.sigtimedwait(self._signals, _POLL_SECONDS):
                self.reason = "interrupted"
            if not self._has_host:
                self._exit()
            if (channels := self._channels) is None:
                continue
            if channels.has_lost_host_or_downstream or not all(other.is_alive for other in self._downstream):
                self.reason = self.reason or DOWNSTREAM_DIED
            suspicion = self._suspicion(channels)
            if suspicion != standing:
                standing, standing_since = suspicion, time.monotonic()
            elif suspicion and time.monotonic() - standing_since > _STANDSTILL_SECONDS:
                self.reason = suspicion[0]
        self._tell_upstream(self.reason)
        self._exit()

    def _suspicion(self, channels: Channels) -> tuple[str, object] | None:
        """What is wrong if nothing changes for a while, and what would change."""
        progress = self._progress()
        is_idle = progress % 2 == 0
        if is_idle and channels.is_full_upstream:
            return _FLOODED, progress
        if is_idle and channels.has_lost_upstream:
            return "the plugin upstream has died", progress
        if activity := standstill(self._downstream):
            return _DEADLOCKED, activity
        return None

    def _tell_upstream(self, reason: str) -> None:
        """Fail whatever waits there, and give the host time to shut the pipeline down in its own way."""
        channels = self._channels
        if channels is None or not self._has_host:
            return
        channels.stop_listening()
        if channels.to_upstream is None:
            self._reported.wait(_GRACE_SECONDS)
            return
        # A flooding plugin fails in its own call to send, and reading the replies then frees our callbacks.
        if reason != _FLOODED or not self._reported.wait(_GRACE_SECONDS):
            channels.send_failure(reason)
        deadline = time.monotonic() + _GRACE_SECONDS
        while time.monotonic() < deadline and self._has_host:
            channels.release_upstream()
            time.sleep(0.02)

    def _exit(self) -> NoReturn:
        others = self._others if self._has_host else plugins_holding(self._inherited.values())
        for process in (*others, *own_children()):
            process.kill()
        os._exit(1)
