class Error(Exception):
    """A failure. Its code is "away", "not_installed", "foreign", or the hub's own, such as "in_use"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


def away() -> Error:
    return Error("away", "the hub is not running; start pushpipe")


def foreign(address: str) -> Error:
    return Error("foreign", f"{address} belongs to another user; run as that user, or set PUSHPIPE_HOME")


def refusal(code: str, message: str) -> Error:
    if code == "in_use":
        message = "another program holds this subscription; close it, or give this one a name of its own"
    return Error(code, message)
