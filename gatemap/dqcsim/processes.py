"""The other processes of a simulation, as Linux shows them in /proc."""

import os
import signal
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

# Where the kernel keeps a process that cannot send on a full socket, and one that waits for a message.
_SENDING = ("sock_alloc_send", "unix_wait_for_peer", "unix_dgram_sendmsg")
_LISTENING = ("ep_poll", "do_epoll_wait", "do_wait")


class Process(NamedTuple):
    """Processes sort in the order in which they started, which in a pipeline is from the frontend to the backend."""

    started: int
    pid: int

    @classmethod
    def find(cls, pid: int) -> "Process | None":
        """None if it has ended."""
        fields = _read(pid, "stat").rpartition(")")[2].split()
        return cls(int(fields[19]), pid) if fields and fields[0] not in "ZX" else None

    @property
    def is_alive(self) -> bool:
        return Process.find(self.pid) == self

    def kill(self) -> None:
        if self.is_alive:
            with suppress(OSError):
                os.kill(self.pid, signal.SIGKILL)


def _read(pid: int, name: str) -> str:
    try:
        return Path(f"/proc/{pid}/{name}").read_text(errors="replace")
    except OSError:
        return ""


def sockets_of(pid: int) -> dict[int, str]:
    """What identifies the socket behind each of the process's descriptors."""
    sockets = {}
    with suppress(OSError):
        for descriptor in os.listdir(f"/proc/{pid}/fd"):
            with suppress(OSError):
                if (name := os.readlink(f"/proc/{pid}/fd/{descriptor}")).startswith("socket:"):
                    sockets[int(descriptor)] = name
    return sockets


def plugins_holding(sockets: Collection[str]) -> list[Process]:
    """The other plugins that have one of these sockets. DQCsim gives a plugin its address as the last argument."""
    pids = [int(name) for name in os.listdir("/proc") if name.isdigit() and int(name) != os.getpid()]
    plugins = [pid for pid in pids if _read(pid, "cmdline").endswith("/socket\0")]
    holders = [pid for pid in plugins if not set(sockets_of(pid).values()).isdisjoint(sockets)]
    return sorted(filter(None, map(Process.find, holders)))


def own_children() -> list[Process]:
    pids = _read(os.getpid(), f"task/{os.getpid()}/children").split()
    return list(filter(None, map(Process.find, map(int, pids))))


def standstill(processes: Collection[Process]) -> list[str] | None:
    """If two of them cannot send and the others only wait, something that changes as soon as any of them runs."""
    waits = [_read(process.pid, "wchan") for process in processes]
    if sum(wait.startswith(_SENDING) for wait in waits) < 2:
        return None
    if not all(wait.startswith(_SENDING + _LISTENING) for wait in waits):
        return None
    return [_read(process.pid, "status").partition("voluntary_ctxt_switches")[2] for process in processes]
