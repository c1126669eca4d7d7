import asyncio
import contextlib
import inspect
import logging
import queue
import threading
from collections.abc import AsyncGenerator, Awaitable, Callable, Generator, Sequence
from concurrent.futures import Future
from typing import Literal, Optional

from ._errors import Error
from ._message import Message, Open, Place, State
from ._session import Event, Session

_log = logging.getLogger("pushpipe")


class Subscription:
    """A subscription's messages, for `for` and `async for`. They come in order, and none twice in one loop.

    A loop waits for a hub that is away, and raises only what waiting cannot cure. Messages that are not
    acknowledged come again in the next loop. Callbacks run between messages, where the loop runs.

    Args:
        uid: Take this uid's messages and those for all. Without it, every message of the app.
        name: Tells apart products that each want all of the same messages.
        from_now: Start a new subscription at the present, not at the oldest kept message.
        updates: Also yield withdrawals, and word that a message was read.
        temporary: Make a subscription of its own, which ends with the loop.
        when_closed: What the hub does with messages while the product is closed.
        launch: The command that starts the product, for "launch" and for a click on a notification.
        resume: Go on just after a saved place. It is ignored if the hub's database is another one.
        address: The pipe's. The default is `pushpipe.address()`.
        start: Start the hub if it is away at first. One that goes later is left alone: the user may have quit it.
        on_waiting: Called once each time the hub is found to be away. The default logs a warning.
        on_state: Called with each source's state, at first and at each change.
        on_open: Called with each click on a message's notification, also one that started the product.
    """

    def __init__(
        self,
        app: str,
        *,
        uid: str = "",
        name: str = "",
        from_now: bool = False,
        updates: bool = False,
        temporary: bool = False,
        when_closed: Optional[Literal["wait", "notify", "launch", "release"]] = None,
        launch: Sequence[str] = (),
        resume: Optional[Place] = None,
        address: Optional[str] = None,
        start: bool = False,
        on_waiting: Optional[Callable[[Error], object]] = None,
        on_state: Optional[Callable[[State], object]] = None,
        on_open: Optional[Callable[[Open], object]] = None,
    ) -> None:
        request = {
            "op": "subscribe", "appname": app, "uid": uid, "name": name, "from": "now" if from_now else None,
            "updates": updates, "temporary": temporary, "when_closed": when_closed, "launch": list(launch),
            "events": bool(on_state or on_open),
        }
        self._request = {key: value for key, value in request.items() if value}
        self._resume = resume
        self._address = address
        self._start = start
        self._on_waiting = on_waiting
        self._on_state = on_state
        self._on_open = on_open
        self._session: Optional[Session] = None
        self._closed = False

    def close(self) -> None:
        """Ends the loop for good, from any thread. The message in hand can still be acknowledged."""
        self._closed = True
        if self._session:
            self._session.stop()

    def consume(self, handler: Callable[[Message], object]) -> None:
        """Calls the handler for each message, and then acknowledges it. If it raises, the message is set aside."""
        with contextlib.closing(iter(self)) as messages:
            for message in messages:
                try:
                    result = handler(message)
                except Exception as error:
                    _set_aside(message, error)
                    continue
                if inspect.isawaitable(result):  # its work is not done, so it gets no ack
                    raise TypeError("the handler is async; use consume_async")
                message.ack()

    async def consume_async(self, handler: Callable[[Message], Awaitable[object]]) -> None:
        """Is `consume` for asyncio. A message whose handler is cancelled comes again."""
        messages = self.__aiter__()
        try:
            async for message in messages:
                try:
                    await handler(message)
                except Exception as error:
                    _set_aside(message, error)
                else:
                    message.ack()
        finally:
            await messages.aclose()

    def __iter__(self) -> Generator[Message, None, None]:
        with contextlib.closing(self._open().events(self._address, self._start)) as events:
            for event in events:
                if isinstance(event, Message):
                    yield event
                else:
                    self._tell(event)

    async def __aiter__(self) -> AsyncGenerator[Message, None]:
        # A thread reads, since not every event loop can wait on a Windows pipe.
        session = self._open()
        wanted: queue.SimpleQueue[Optional[Future[Optional[Event]]]] = queue.SimpleQueue()
        events = session.events(self._address, self._start)
        threading.Thread(target=_serve, args=(events, wanted), name="pushpipe", daemon=True).start()
        try:
            while True:
                future: Future[Optional[Event]] = Future()
                wanted.put(future)
                event = await asyncio.wrap_future(future)
                if event is None:
                    return
                if isinstance(event, Message):
                    yield event
                else:
                    self._tell(event)
        finally:
            session.stop()
            wanted.put(None)

    def _open(self) -> Session:
        self._session = Session(self._request, self._resume)
        if self._closed:
            self._session.stop()
        return self._session

    def _tell(self, event: Event) -> None:
        if isinstance(event, State) and self._on_state:
            self._on_state(event)
        elif isinstance(event, Open) and self._on_open:
            self._on_open(event)
        elif isinstance(event, Error):
            if event.code not in ("away", "unavailable"):
                _log.warning("pushpipe: %s", event)
            elif self._on_waiting:
                self._on_waiting(event)
            else:
                _log.warning("pushpipe: waiting: %s", event)


def _serve(events: Generator[Event, None, None],
           wanted: "queue.SimpleQueue[Optional[Future[Optional[Event]]]]") -> None:
    """Gives each future the next event, or None after the last."""
    with contextlib.closing(events):
        while future := wanted.get():
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(next(events, None))
                except Exception as error:
                    future.set_exception(error)


def _set_aside(message: Message, error: Exception) -> None:
    _log.error("pushpipe: setting message %d aside", message.seq, exc_info=error)
    message.set_aside(f"{type(error).__name__}: {error}")
