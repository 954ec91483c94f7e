"""The sockets over which DQCsim's library talks to the host and to the plugin's neighbours."""

import os
import re
import select
import socket
import struct
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from gatemap.dqcsim.processes import sockets_of

# The numbers of two of the replies that DQCsim 0.4 sends upstream. A thread that is stuck cannot send them.
_COMPLETED_UP_TO, _FAILURE = 0, 1


class Channels:
    """Copies of them, once they are all connected. `inherited` has the sockets that the process began with."""

    def __init__(self, inherited: Mapping[int, str]) -> None:
        listened_to = _listened_to()
        # Every plugin of a simulation inherits its log, and is then sent it again.
        self.log: set[str] = set()
        self.host_pid = os.getppid()
        self.inboxes: list[socket.socket] = []
        self.from_upstream: socket.socket | None = None
        self.to_upstream: socket.socket | None = None
        for descriptor, name in sockets_of(os.getpid()).items():
            if descriptor in inherited or (channel := _copy_of(descriptor)) is None:
                continue
            if name in inherited.values():
                self.log.add(name)
                self.host_pid = _maker(channel)
            elif _maker(channel) == os.getpid():
                # A plugin makes its own channels to the host and downstream.
                self.inboxes += [channel] if descriptor in listened_to else []
            elif descriptor in listened_to:
                self.from_upstream = channel
            else:
                self.to_upstream = channel

    @property
    def has_lost_host_or_downstream(self) -> bool:
        return any(_events(inbox) & select.POLLHUP for inbox in self.inboxes)

    @property
    def has_lost_upstream(self) -> bool:
        return self.to_upstream is not None and bool(_events(self.to_upstream) & select.POLLHUP)

    @property
    def is_full_upstream(self) -> bool:
        return self.to_upstream is not None and not _events(self.to_upstream) & (select.POLLOUT | select.POLLHUP)

    def stop_listening(self) -> None:
        """A call that waits then returns. Toward an operator or a backend, only upstream's sending fails."""
        for inbox in [self.from_upstream] if self.from_upstream else self.inboxes:
            with suppress(OSError):
                inbox.shutdown(socket.SHUT_RD)

    def send_failure(self, reason: str) -> None:
        """Upstream logs it as an error, and the call that waits there fails."""
        text = reason.encode(errors="replace")[:2000]
        self._reply(struct.pack("<IQQ", _FAILURE, 0, len(text)) + text)

    def release_upstream(self) -> None:
        """A plugin that has failed still waits for all its gates before it tells the host."""
        self._reply(struct.pack("<IQ", _COMPLETED_UP_TO, 2**62))

    def _reply(self, reply: bytes) -> None:
        if self.to_upstream:
            with suppress(OSError):
                self.to_upstream.send(struct.pack("N", len(reply)) + reply, socket.MSG_DONTWAIT)


def _copy_of(descriptor: int) -> socket.socket | None:
    """None unless it is a connected socket of the kind that DQCsim uses."""
    with suppress(OSError):
        channel = socket.socket(fileno=os.dup(descriptor))
        if channel.type == socket.SOCK_SEQPACKET and not _events(channel) & select.POLLHUP:
            return channel
    return None


def _events(channel: socket.socket) -> int:
    poller = select.poll()
    poller.register(channel, select.POLLOUT)
    return sum(events for _, events in poller.poll(0))


def _maker(channel: socket.socket) -> int:
    return int(struct.unpack("3i", channel.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[0])


def _listened_to() -> set[int]:
    """The descriptors in the newest epoll set, which is the one that DQCsim waits on."""
    for path in sorted(Path("/proc/self/fdinfo").iterdir(), key=lambda path: -int(path.name)):
        with suppress(OSError):
            if descriptors := re.findall(r"^tfd:\s*(\d+)", path.read_text(), re.MULTILINE):
                return set(map(int, descriptors))
    return set()
