import dataclasses
import threading
import time
from collections import deque
from collections.abc import Generator, Mapping
from typing import Any, Optional, Union

from . import _hub
from ._errors import Error, refusal
from ._message import Message, Open, Outcome, Place, State

_FIRST_DELAY = 0.02
_MAX_DELAY = 0.5
# An outcome gets no reply. It counts as taken once the connection has outlived it by this long.
_SETTLE_TIME = 1
_WIRE_FIELDS = {field.name for field in dataclasses.fields(Message)} - {"place", "line", "_say"}

#: An Error is one that the session outlives.
Event = Union[Message, State, Open, Error]


class Session:
    """One loop over a subscription, across its connections."""

    def __init__(self, request: Mapping[str, object], resume: Optional[Place]) -> None:
        self._request = request
        self._resume = resume
        self._delay = _FIRST_DELAY
        self._stopped = threading.Event()

        self._lock = threading.RLock()  # guards all below, and each write
        self._connection: Optional[_hub.Connection] = None
        self._subscribed = False
        # The seqs belong to this database.
        self._store, self._acked = resume or ("", 0)
        self._yielded = self._acked
        # The last seq that this connection has brought or skipped. The hub takes no word about a later one.
        self._received = 0
        self._unsent: list[Outcome] = []
        # With the time of writing. They are repeated after a reconnect, since no later ack covers them.
        self._unsettled: deque[tuple[float, Outcome]] = deque()

    def stop(self) -> None:
        """Ends the events, from any thread. The message in hand can still be acknowledged."""
        with self._lock:
            self._stopped.set()
            if self._connection:
                self._connection.stream.interrupt()

    def events(self, address: Optional[str], start: bool) -> Generator[Event, None, None]:
        address = address or _hub.address()
        while not self._stopped.is_set():
            try:
                connection = _hub.Connection(address)
                start = False
                yield from self._read(connection)
            except Error as error:
                if error.code not in ("away", "unavailable"):
                    raise
                if self._stopped.is_set():
                    return
                if start:
                    start = False
                    _hub.start_hub(address)
                if self._delay == _FIRST_DELAY:
                    yield error
                self._stopped.wait(self._delay)
                self._delay = min(2 * self._delay, _MAX_DELAY)

    def _read(self, connection: _hub.Connection) -> Generator[Event, None, None]:
        try:
            self._subscribe(connection)
            replies = connection.replies()
            while not self._stopped.is_set():
                reply, line = next(replies)
                with self._lock:
                    event = self._take(reply, line)
                if event is not None:
                    yield event
        finally:
            with self._lock:
                self._connection = None
                self._subscribed = False
                connection.stream.close()

    def _subscribe(self, connection: _hub.Connection) -> None:
        with self._lock:
            self._connection = connection
            self._received = self._acked
            request = dict(self._request)
            if self._acked or self._resume and self._resume[0] == self._store:
                request.update(store=self._store, after=self._received)
            connection.send(request)

    def _take(self, reply: dict[str, Any], line: str) -> Optional[Event]:
        kind = reply.get("type")
        if kind == "subscribed":
            self._attach(reply["store"])
        elif kind in ("message", "withdraw", "read"):
            self._received = reply["seq"]
            if self._received > self._yielded:
                self._yielded = self._received
                fields = {name: value for name, value in reply.items() if name in _WIRE_FIELDS}
                return Message(Place(self._store, self._received), line, self._say, **fields)
            self._flush()  # it came before the reconnect, and may be dealt with
        elif kind == "state":
            return State(reply["source"], reply.get("account", ""), reply["state"])
        elif kind == "open":
            return Open(reply["of"], reply.get("activation_token", ""))
        elif kind == "error":
            error = refusal(reply["code"], reply["message"])
            if not self._subscribed or error.code == "unavailable":
                raise error
            return error  # about one outcome; the subscription goes on
        return None

    def _attach(self, store: str) -> None:
        if store != self._store:
            self._store = store
            self._yielded = self._acked = self._received = 0
            self._unsent = []
        else:
            self._unsent[:0] = [outcome for _, outcome in self._unsettled]
        self._unsettled.clear()
        self._subscribed = True
        self._delay = _FIRST_DELAY
        self._flush()

    def _say(self, outcome: Outcome) -> None:
        with self._lock:
            if outcome.place.store != self._store:
                return
            if outcome.op != "report":
                self._acked = max(self._acked, outcome.place.seq)
            if outcome.op != "ack":
                self._unsent.append(outcome)
            self._flush()

    def _flush(self) -> None:
        if not self._connection or not self._subscribed:
            return
        due = [outcome for outcome in self._unsent if outcome.place.seq <= self._received]
        self._unsent = [outcome for outcome in self._unsent if outcome.place.seq > self._received]
        self._unsettled.extend((time.monotonic(), outcome) for outcome in due)
        requests: list[Mapping[str, object]] = [
            {"op": outcome.op, "seq": outcome.place.seq, **outcome.fields} for outcome in due
        ]
        if self._acked:
            requests.append({"op": "ack", "seq": self._acked})
        if requests and self._connection.send(*requests):
            while self._unsettled and time.monotonic() - self._unsettled[0][0] > _SETTLE_TIME:
                self._unsettled.popleft()
