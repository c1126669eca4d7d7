"""Receive pushed messages from the pushpipe hub of the same user."""
from typing import Optional

from ._errors import Error
from ._hub import address, request as _request
from ._message import Message, Open, Place, State
from ._subscription import Subscription

__all__ = ["Error", "Message", "Open", "Place", "State", "Subscription", "address", "messages", "sign_in", "sign_out"]

#: As in `for m in pushpipe.messages(app="mail")`.
messages = Subscription


def sign_in(source: str, account: str, token: str, *, address: Optional[str] = None, start: bool = False) -> None:
    """Gives the hub an account's token, which it keeps until `sign_out`. Raises Error if the hub is away."""
    _request(address, start, {"op": "sign_in", "source": source, "account": account, "token": token})


def sign_out(source: str, account: str, *, purge: bool = False,
             address: Optional[str] = None, start: bool = False) -> None:
    """Ends an account's connection and forgets its token. `purge` also removes its messages, files and cursor."""
    _request(address, start, {"op": "sign_out", "source": source, "account": account, "purge": purge})
