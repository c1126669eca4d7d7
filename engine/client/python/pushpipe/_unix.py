"""The hub's place and its socket on Linux and macOS."""
import contextlib
import os
import socket
import subprocess
import sys
from collections.abc import Callable

from ._errors import foreign

assert sys.platform != "win32"

PROGRAM = "pushpipe"


def default_home() -> str:
    data = os.environ.get("XDG_DATA_HOME", "")
    if sys.platform == "darwin":
        data = os.path.expanduser("~/Library/Application Support")
    elif not os.path.isabs(data):
        data = os.path.expanduser("~/.local/share")
    return os.path.join(data, "pushpipe")


def absolute(folder: str) -> str:
    # Like Go, prefer the shell's name for the working folder, which may lead through a link.
    shell = os.environ.get("PWD", "")
    if os.path.isabs(shell) and os.path.exists(shell) and os.path.samefile(shell, "."):
        folder = os.path.join(shell, folder)
    return "/" + os.path.abspath(folder).lstrip("/")


def address(home: str, short_hash: Callable[[bytes], str]) -> str:
    path = os.path.join(home, "hub.sock")
    if len(os.fsencode(path)) <= (107 if sys.platform == "linux" else 103):
        return path
    return f"/tmp/pushpipe-{os.getuid()}/{short_hash(os.fsencode(home))}.sock"


def install_folders() -> list[str]:
    bundle = ["/Applications/pushpipe.app/Contents/MacOS"] if sys.platform == "darwin" else []
    return [os.path.expanduser("~/.local/bin"), *bundle, "/usr/local/bin", "/usr/bin"]


def launch(command: list[str], env: dict[str, str]) -> "subprocess.Popen[bytes]":
    null = subprocess.DEVNULL
    return subprocess.Popen(command, env=env, cwd="/",
                            stdin=null, stdout=null, stderr=null, start_new_session=True)


class Stream:
    """A connection to a hub of the same user."""

    def __init__(self, address: str) -> None:
        if os.stat(address).st_uid != os.getuid():
            raise foreign(address)
        self._socket = socket.socket(socket.AF_UNIX)
        try:
            self._socket.settimeout(None)  # whatever the product's default is
            self._socket.connect(address)
        except OSError:
            self._socket.close()
            raise

    def read(self, size: int) -> bytes:
        return self._socket.recv(size)

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def interrupt(self) -> None:
        """Ends reading, from any thread."""
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RD)

    def close(self) -> None:
        self._socket.close()
