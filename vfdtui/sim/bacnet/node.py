"""The token passing of an MS/TP master node (ASHRAE 135, clause 9.5.6), with no I/O.

Each event takes the time and returns the frames to send. It only answers, so it never waits for a reply.
"""

from collections import deque
from enum import Enum, auto

from vfdtui.sim.bacnet.frames import Frame, FrameType

NO_TOKEN = 0.5
SLOT = 0.01
USAGE_TIMEOUT = 0.035
REPLY_DELAY = 0.2
"""The standard allows 250 ms; the rest is left for a slow scheduler."""
TOKENS_PER_POLL = 50


class State(Enum):
    IDLE = auto()
    ANSWERING = auto()
    PASSING = auto()
    PASSING_AGAIN = auto()
    POLLING = auto()


class MasterNode:
    def __init__(self, mac: int, max_master: int, now: float) -> None:
        self.mac, self.max_master = mac, max_master
        self.waiting: deque[bytes] = deque(maxlen=16)
        """Frames that go out with the token, one each time."""
        self._successor = self._polled = self._asker = mac
        self._tokens = TOKENS_PER_POLL
        self._enter(State.IDLE, now)

    def hear(self, frame: Frame, now: float) -> list[bytes]:
        """Any frame from another station shows that we do not hold the token, unless it hands it to us."""
        was = self.state
        self._enter(State.IDLE, now)
        if frame.destination != self.mac:
            return []
        match frame.type:
            case FrameType.TOKEN:
                return self._use_token(now)
            case FrameType.POLL_FOR_MASTER:
                return [Frame(FrameType.REPLY_TO_POLL, frame.source, self.mac).encode()]
            case FrameType.REPLY_TO_POLL if was is State.POLLING and frame.source <= self.max_master:
                self._successor, self._polled, self._tokens = frame.source, self.mac, 0
                return self._pass_token(State.PASSING, now)
            case FrameType.TEST_REQUEST:
                return [Frame(FrameType.TEST_RESPONSE, frame.source, self.mac, frame.data).encode()]
            case FrameType.DATA_EXPECTING_REPLY:
                self._asker = frame.source
                self._enter(State.ANSWERING, now)
        return []

    def send(self, destination: int, frame: bytes, now: float) -> list[bytes]:
        """A reply goes at once while its asker still waits; anything else waits for the token."""
        if self.state is State.ANSWERING and destination == self._asker:
            self._enter(State.IDLE, now)
            return [frame]
        self.waiting.append(frame)
        return []

    def tick(self, now: float) -> list[bytes]:
        if now < self.deadline:
            return []
        match self.state:
            case State.IDLE:
                self._successor = self._polled = self.mac
            case State.ANSWERING:
                self._enter(State.IDLE, now)
                return [Frame(FrameType.REPLY_POSTPONED, self._asker, self.mac).encode()]
            case State.PASSING:
                return self._pass_token(State.PASSING_AGAIN, now)
            case State.PASSING_AGAIN:
                self._successor, self._polled = self.mac, self._successor
            case State.POLLING if self._successor != self.mac:
                return self._pass_token(State.PASSING, now)
        return self._use_token(now)

    def _use_token(self, now: float) -> list[bytes]:
        frames = [self.waiting.popleft()] if self.waiting else []
        self._tokens += 1
        if self._successor == self.mac:
            return frames + self._poll(now)
        if self._tokens >= TOKENS_PER_POLL:
            if self._after(self._polled) != self._successor:
                return frames + self._poll(now)
            self._polled, self._tokens = self.mac, 0
        return frames + self._pass_token(State.PASSING, now)

    def _pass_token(self, state: State, now: float) -> list[bytes]:
        self._enter(state, now)
        return [Frame(FrameType.TOKEN, self._successor, self.mac).encode()]

    def _poll(self, now: float) -> list[bytes]:
        self._polled = self._after(self._polled)
        if self._polled == self.mac:
            self._polled = self._after(self.mac)
        self._enter(State.POLLING, now)
        return [Frame(FrameType.POLL_FOR_MASTER, self._polled, self.mac).encode()]

    def _after(self, mac: int) -> int:
        return (mac + 1) % (self.max_master + 1)

    def _enter(self, state: State, now: float) -> None:
        waits = {State.IDLE: NO_TOKEN + SLOT * self.mac, State.ANSWERING: REPLY_DELAY}
        self.state, self.deadline = state, now + waits.get(state, USAGE_TIMEOUT)
