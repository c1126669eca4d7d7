from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Optional

_MAX_REASON = 1000


class Place(NamedTuple):
    """A position in one hub's log."""

    store: str
    seq: int


class State(NamedTuple):
    """The state of a source's connection to its backend. The account is empty for a source without accounts."""

    source: str
    account: str
    state: Literal["connected", "offline", "refused", "signed_out"]


class Open(NamedTuple):
    """A click on the notification of the message with this seq."""

    seq: int
    #: Lets the product take the focus, on desktops that ask for one.
    activation_token: str


class Outcome(NamedTuple):
    """What a product says of a message: an op of the pipe, and its fields beside seq."""

    op: Literal["ack", "set_aside", "report"]
    place: Place
    fields: dict[str, str]


@dataclass(frozen=True)
class Message:
    """A message line of the pipe protocol. Times are Unix seconds.

    Its methods may be called from any thread. What they say while the hub is away is sent when it is
    back, if the loop still runs.
    """

    #: Save it with the message's effect and pass it as `resume`, to handle each message exactly once.
    place: Place
    #: The line as the hub sent it.
    line: str = field(repr=False)
    _say: Callable[[Outcome], None] = field(repr=False, compare=False)

    #: With `updates`, "withdraw" and "read" are about the message with the same collapse_key.
    type: Literal["message", "withdraw", "read"]
    seq: int
    source: str = ""
    appname: str = ""
    #: Empty if it is for every instance.
    uid: str = ""
    msgid: str = ""
    title: str = ""
    body: str = ""
    #: 1 (least) to 5 (urgent).
    priority: int = 3
    recv_first: int = 0
    sent_at: Optional[int] = None
    expires_at: Optional[int] = None
    url: str = ""
    icon: str = ""
    attachment: str = ""
    tags: list[str] = field(default_factory=list)
    actions: list[dict[str, Any]] = field(default_factory=list)
    markdown: bool = False
    collapse_key: str = ""
    #: The hub has shown it, so the product should not.
    shown: bool = False
    #: The user asked for this seq again.
    again_of: Optional[int] = None
    #: The backend's own JSON.
    payload: Any = None

    def ack(self) -> None:
        """Says that this message and all before it are dealt with."""
        self._say(Outcome("ack", self.place, {}))

    def set_aside(self, reason: str) -> None:
        """Acknowledges a message that the product cannot use. The hub keeps it on view."""
        self._say(Outcome("set_aside", self.place, {"reason": reason[:_MAX_REASON]}))

    def report(self, event: Literal["shown", "clicked"]) -> None:
        """Says that the product showed the message, or that the user clicked it there."""
        self._say(Outcome("report", self.place, {"event": event}))
