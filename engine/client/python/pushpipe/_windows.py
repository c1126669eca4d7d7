"""The hub's place and its named pipe on Windows."""
import _winapi
import ctypes
import os
import subprocess
import sys
import winreg
from collections.abc import Callable
from ctypes.wintypes import DWORD, HANDLE, LPVOID, LPWSTR
from typing import Optional

from ._errors import foreign

assert sys.platform == "win32"

PROGRAM = "pushpipe.exe"

_TOKEN_QUERY = 8
_TOKEN_USER = 1
_SE_KERNEL_OBJECT = 6
_OWNER_SECURITY_INFORMATION = 1
_SECURITY_ANONYMOUS = 0x100000  # the pipe's server cannot act as this user
_BUSY_TIMEOUT_MS = 5000

_advapi32 = ctypes.WinDLL("advapi32", use_last_error=True)
_kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)


def default_home() -> str:
    return os.path.join(os.environ.get("LOCALAPPDATA", ""), "pushpipe")


def absolute(folder: str) -> str:
    return os.path.abspath(folder)


def address(home: str, short_hash: Callable[[bytes], str]) -> str:
    name = rf"\\.\pipe\pushpipe-{_user()}"
    if _lower(home) == _lower(absolute(default_home())):
        return name
    return f"{name}-{short_hash(os.fsencode(_lower(home)))}"


def _lower(text: str) -> str:
    """Maps one letter to one, as Go does; str.lower differs for a dotted I and a final sigma."""
    return "".join(letter.lower()[0] for letter in text)


def _chosen_folder() -> str:
    entry = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\pushpipe"
    try:
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, entry) as key:
            return str(winreg.QueryValueEx(key, "InstallLocation")[0])
    except OSError:
        return ""


def install_folders() -> list[str]:
    """The whole machine's copy comes first. ProgramW6432 leads to it from a 32-bit product too."""
    return [os.path.join(os.environ.get("ProgramW6432", ""), "pushpipe"),
            _chosen_folder(),
            os.path.join(os.environ.get("LOCALAPPDATA", ""), "Programs", "pushpipe")]


def launch(command: list[str], env: dict[str, str]) -> "subprocess.Popen[bytes]":
    null = subprocess.DEVNULL
    # Not in the product's folder, which could then not be removed.
    return subprocess.Popen(command, env=env, cwd=os.path.dirname(command[0]),
                            stdin=null, stdout=null, stderr=null,
                            creationflags=subprocess.DETACHED_PROCESS | subprocess.CREATE_NEW_PROCESS_GROUP)


def _check(succeeded: int) -> None:
    if not succeeded:
        raise ctypes.WinError(ctypes.get_last_error())


def _sid_text(sid: LPVOID) -> str:
    text = LPWSTR()
    _check(_advapi32.ConvertSidToStringSidW(sid, ctypes.byref(text)))
    try:
        return text.value or ""
    finally:
        _kernel32.LocalFree(text)


def _user() -> str:
    token = HANDLE()
    _check(_advapi32.OpenProcessToken(HANDLE(_winapi.GetCurrentProcess()), _TOKEN_QUERY, ctypes.byref(token)))
    try:
        user = (LPVOID * 32)()  # a TOKEN_USER, which starts with a pointer to the SID behind it
        _check(_advapi32.GetTokenInformation(token, _TOKEN_USER, user, ctypes.sizeof(user), ctypes.byref(DWORD())))
        return _sid_text(LPVOID(user[0]))
    finally:
        _kernel32.CloseHandle(token)


def _owner(handle: int) -> str:
    owner, descriptor = LPVOID(), LPVOID()
    code = _advapi32.GetSecurityInfo(HANDLE(handle), _SE_KERNEL_OBJECT, _OWNER_SECURITY_INFORMATION,
                                     ctypes.byref(owner), None, None, None, ctypes.byref(descriptor))
    if code:
        raise ctypes.WinError(code)
    try:
        return _sid_text(owner) if owner else ""
    finally:
        _kernel32.LocalFree(descriptor)


def _open(address: str) -> int:
    while True:
        try:
            return _winapi.CreateFile(
                address, _winapi.GENERIC_READ | _winapi.GENERIC_WRITE, 0, _winapi.NULL, _winapi.OPEN_EXISTING,
                _winapi.FILE_FLAG_OVERLAPPED | _SECURITY_ANONYMOUS, _winapi.NULL)
        except OSError as error:
            if error.winerror != _winapi.ERROR_PIPE_BUSY:
                raise
        _winapi.WaitNamedPipe(address, _BUSY_TIMEOUT_MS)


def _finish(operation: "_winapi.Overlapped") -> None:
    try:
        _winapi.WaitForMultipleObjects([operation.event], False, _winapi.INFINITE)  # Ctrl-C ends this wait
    except BaseException:
        operation.cancel()
        raise
    finally:
        operation.GetOverlappedResult(True)


class Stream:
    """A connection to a hub of the same user. It is overlapped, so one thread can write while another reads."""

    def __init__(self, address: str) -> None:
        self._handle = _open(address)
        self._reading: Optional[_winapi.Overlapped] = None
        self._interrupted = False
        try:
            # Pipe names are open to all, so anyone could have taken ours first.
            if _owner(self._handle) != _user():
                raise foreign(address)
        except BaseException:
            self.close()
            raise

    def read(self, size: int) -> bytes:
        reading, _ = _winapi.ReadFile(self._handle, size, True)
        self._reading = reading
        if self._interrupted:
            reading.cancel()
        _finish(reading)
        return reading.getbuffer() or b""

    def write(self, data: bytes) -> None:
        writing, _ = _winapi.WriteFile(self._handle, data, True)
        _finish(writing)

    def interrupt(self) -> None:
        """Ends reading, from any thread."""
        self._interrupted = True
        if self._reading:
            self._reading.cancel()

    def close(self) -> None:
        self._reading = None
        _winapi.CloseHandle(self._handle)
