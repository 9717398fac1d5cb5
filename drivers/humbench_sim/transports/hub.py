"""Where every transport meets the lab: whose commands wait, and whose replies are due."""

import math
import selectors
import traceback
from collections.abc import Callable
from dataclasses import dataclass

from humbench_sim.lab import HangUp, Lab
from humbench_sim.transports.wiring import Place

CONTROL = "control"


@dataclass(eq=False)
class Channel:
    """One client's commands to one instrument."""

    role: str
    send: Callable[[bytes, bool], None]  # a reply, and whether the message ends with it
    drop: Callable[[], None]
    unread: bytes = b""
    reply: bytes = b""  # waits until the instrument has done its work
    held_back: bytes = b""

    def hear(self, data: bytes, is_end: bool) -> None:
        """The end of a message ends a command, as a line feed does."""
        self.unread += data + b"\n" * (is_end and not data.endswith(b"\n"))

    @property
    def has_work(self) -> bool:
        return bool(self.reply) or b"\n" in self.unread


class Hub:
    def __init__(self, lab: Lab) -> None:
        self.lab = lab
        # select() times out to the microsecond; epoll rounds up to a millisecond.
        self.selector = (
            selectors.SelectSelector() if lab.clock.is_real else selectors.DefaultSelector()
        )
        self._channels: list[Channel] = []
        self._places = {role: Place(it.free_after_s, lab.clock) for role, it in lab.wiring.items()}
        self._owed: dict[str, bytes] = {}  # by role: what outlives a client, until a device clear

    def join(self, channel: Channel) -> bool:
        """Whether the instrument has room for this client."""
        if (role := channel.role) != CONTROL:
            if not self._places[role].take():
                return False
            self.lab.instruments[role].spend(self.lab.wiring[role].first_reply_s)
            channel.held_back = self._owed.pop(role, b"")
        self._channels.append(channel)
        return True

    def leave(self, channel: Channel) -> None:
        if channel in self._channels:
            self._channels.remove(channel)
            if channel.role != CONTROL:
                self._places[channel.role].leave()
                self._owed[channel.role] = channel.reply + channel.held_back

    def clear(self, channel: Channel) -> None:
        """A device clear."""
        channel.unread = channel.reply = channel.held_back = b""
        if channel.role != CONTROL:
            self.lab.instruments[channel.role].hang_up()

    def next_due_s(self) -> float:
        waiting = (self._ready_s(each) for each in self._channels if each.has_work)
        return min(waiting, default=math.inf) - self.lab.clock.now()

    def attend_all(self) -> None:
        # Control goes last: what was written before a sleep happened before it.
        for channel in sorted(self._channels, key=lambda each: each.role == CONTROL):
            self.attend(channel)

    def attend(self, channel: Channel) -> None:
        try:
            while channel.has_work and self.lab.clock.advance(self._ready_s(channel)):
                if channel.reply:
                    reply, channel.reply = channel.reply, b""
                    channel.send(reply, not channel.held_back)
                else:
                    self._execute(channel)
        except (HangUp, OSError):
            channel.drop()
        except Exception:  # a mistake in one dialect must not leave the others unreachable
            traceback.print_exc()
            channel.drop()

    def _ready_s(self, channel: Channel) -> float:
        return 0.0 if channel.role == CONTROL else self.lab.instruments[channel.role].busy_until_s

    def _execute(self, channel: Channel) -> None:
        data, _, channel.unread = channel.unread.partition(b"\n")
        line = data.decode("latin-1").strip()
        if channel.role == CONTROL:
            channel.reply = self.lab.control(line)
        elif line:
            reply, held_back = self.lab.exchange(channel.role, line)
            channel.reply, channel.held_back = channel.held_back + reply, held_back
