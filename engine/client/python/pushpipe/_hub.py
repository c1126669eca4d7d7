"""Finds the hub, starts it and talks to it. The addresses are those of the Go package engine/home."""
import hashlib
import json
import os
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, Optional, Union

from ._errors import Error, away, foreign, refusal

if sys.platform == "win32":
    from . import _windows as system
else:
    from . import _unix as system

_START_TIMEOUT = 60
_REFUSAL_TIME = 15


def address() -> str:
    """Returns the address of this user's hub, running or not."""
    home = os.environ.get("PUSHPIPE_HOME") or system.default_home()
    return os.environ.get("PUSHPIPE_ADDRESS") or system.address(system.absolute(home), _short_hash)


def _short_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _program() -> str:
    # A relative folder on the PATH would run a program from the working folder.
    folders = filter(os.path.isabs, system.install_folders() + os.get_exec_path())
    for path in [os.environ.get("PUSHPIPE_EXE", ""), *(os.path.join(folder, system.PROGRAM) for folder in folders)]:
        if os.path.isfile(path) and os.access(path, os.X_OK):
            return os.path.abspath(path)
    raise Error("not_installed", "pushpipe is not installed; install it, or set PUSHPIPE_EXE to its program")


def start_hub(where: str) -> None:
    """Starts a hub that outlives this process."""
    env = dict(os.environ, PUSHPIPE_ADDRESS=system.absolute(where))
    if env.get("PUSHPIPE_HOME"):
        env["PUSHPIPE_HOME"] = system.absolute(env["PUSHPIPE_HOME"])
    program = _program()
    display = sys.platform in ("win32", "darwin") or env.get("DISPLAY") or env.get("WAYLAND_DISPLAY")
    hub = system.launch([program, "--hidden" if display else "serve"], env)
    began = time.monotonic()

    def reap() -> None:
        # A build without windows refuses --hidden at once.
        if hub.wait() > 0 and display and time.monotonic() - began < _REFUSAL_TIME:
            system.launch([program, "serve"], env).wait()

    threading.Thread(target=reap, daemon=True).start()


def _integer(text: str) -> Union[int, Decimal]:
    try:
        return int(text)
    except ValueError:  # more digits than int takes
        return Decimal(text)


class Connection:
    """Carries one JSON object a line."""

    def __init__(self, where: str) -> None:
        try:
            self.stream = system.Stream(where)
        except PermissionError as error:
            raise foreign(where) from error
        except OSError as error:
            raise away() from error

    def send(self, *requests: Mapping[str, object]) -> bool:
        """Returns whether the lines were written. A failure also shows up in replies."""
        text = "".join(json.dumps(request, separators=(",", ":")) + "\n" for request in requests)
        try:
            self.stream.write(text.encode())
        except OSError:
            return False
        return True

    def replies(self) -> Iterator[tuple[dict[str, Any], str]]:
        """Yields each whole line's fields and text, and raises when the connection ends."""
        parts: list[bytes] = []
        try:
            while chunk := self.stream.read(1 << 16):
                *ends, rest = chunk.split(b"\n")
                for end in ends:
                    line = b"".join([*parts, end]).decode(errors="replace")
                    parts = []
                    yield json.loads(line, parse_int=_integer), line
                parts.append(rest)
        except OSError as error:
            raise away() from error
        raise away()


def _reach(where: str, start: bool) -> Connection:
    deadline = time.monotonic() + _START_TIMEOUT
    started = False
    while True:
        try:
            return Connection(where)
        except Error as error:
            if not start or error.code != "away" or time.monotonic() > deadline:
                raise
        if not started:
            start_hub(where)
            started = True
        time.sleep(0.1)


def request(where: Optional[str], start: bool, fields: Mapping[str, object]) -> None:
    """Sends one request on a connection of its own, and waits for its "ok"."""
    connection = _reach(where or address(), start)
    try:
        connection.send(fields)
        for reply, _ in connection.replies():
            if reply.get("type") == "ok":
                return
            if reply.get("type") == "error":
                raise refusal(reply["code"], reply["message"])
    finally:
        connection.stream.close()
