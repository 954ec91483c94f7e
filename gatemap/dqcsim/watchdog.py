"""Ending the waits that DQCsim would let last for ever.

DQCsim waits for a dead neighbour as long as any other channel is open, and deadlocks when a plugin upstream
sends some hundreds of gates without reading the replies. It reports neither, so this watches its sockets.
"""

import os
import re
import select
import socket
import struct
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

_POLL_SECONDS = 0.25
_DEADLOCK_SECONDS = 10


class Watchdog:
    def __init__(self, progress: Callable[[], int]) -> None:
        """`progress` counts the callbacks, and is odd during one."""
        self._progress = progress
        self.reason: str | None = None

    def start(self) -> None:
        if sys.platform == "linux":
            threading.Thread(
                target=self._watch,
                args=(_open_channels(os.listdir("/proc/self/fd")), _open_channels(_listened_to())),
                daemon=True,
            ).start()

    def _watch(self, channels: list[socket.socket], inboxes: list[socket.socket]) -> None:
        # A plugin makes its own channels to the host and downstream. Upstream may close its ones first.
        ours = [channel for channel in inboxes if _maker(channel) == os.getpid()]
        stuck_at, stuck_since = -1, 0.0
        while self.reason is None:
            time.sleep(_POLL_SECONDS)
            now, progress = time.monotonic(), self._progress()
            is_full = any(
                not _events(channel) & (select.POLLOUT | select.POLLHUP)
                for channel in channels
                if _maker(channel) not in (os.getpid(), os.getppid())
            )
            if progress != stuck_at or progress % 2 or not is_full:
                stuck_at, stuck_since = progress, now
            if any(_events(channel) & select.POLLHUP for channel in ours):
                self.reason = "the plugin downstream, or the host, has died"
            elif now - stuck_since > _DEADLOCK_SECONDS:
                self.reason = (
                    "the plugin upstream sends gates without reading the replies, which deadlocks DQCsim;"
                    " it must measure or send an arb at least every 200 gates"
                )
        print(self.reason, file=sys.stderr, flush=True)
        # With nothing left to listen to, the call that waits returns, and can still tell upstream why.
        for channel in inboxes:
            with suppress(OSError):
                channel.shutdown(socket.SHUT_RD)
        time.sleep(2)
        os._exit(1)


def _events(channel: socket.socket) -> int:
    poller = select.poll()
    poller.register(channel, select.POLLOUT)
    return sum(events for _, events in poller.poll(0))


def _maker(channel: socket.socket) -> int:
    return int(struct.unpack("3i", channel.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[0])


def _listened_to() -> list[str]:
    """The descriptors in the largest epoll set, which is the one that DQCsim waits on."""
    sets: list[list[str]] = [[]]
    for path in Path("/proc/self/fdinfo").iterdir():
        with suppress(OSError):
            sets.append(re.findall(r"^tfd:\s*(\d+)", path.read_text(), re.MULTILINE))
    return max(sets, key=len)


def _open_channels(descriptors: list[str]) -> list[socket.socket]:
    """Copies of those that are connected sockets of the kind that DQCsim uses."""
    channels = []
    for name in descriptors:
        with suppress(OSError):
            if os.readlink(f"/proc/self/fd/{name}").startswith("socket:"):
                channel = socket.socket(fileno=os.dup(int(name)))
                if channel.type == socket.SOCK_SEQPACKET and not _events(channel) & select.POLLHUP:
                    channels.append(channel)
    return channels
