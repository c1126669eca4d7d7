"""The Python product that clients_test.go drives. Its first argument is "sync" or "asyncio"."""
import asyncio
import sys
import time

import pushpipe


def say(*words):
    sys.stdout.buffer.write(" ".join(map(str, words)).encode() + b"\n")
    sys.stdout.buffer.flush()


def begin(message):
    say("message", message.msgid, len(message.body.encode()), *message.place)
    if message.title == "fail":
        raise ValueError("cannot use it")
    if message.title == "show":
        message.report("shown")


def handle(message):
    begin(message)
    while message.title == "hang":
        time.sleep(60)


async def handle_async(message):
    begin(message)
    if message.title == "hang":
        await asyncio.Event().wait()


def listen(style, app, *words):
    given = dict(word.partition("=")[::2] for word in words)
    options = {"uid": given.get("uid", ""), "start": "start" in given, "on_waiting": lambda _: say("waiting")}
    if "resume" in given:
        store, seq = given["resume"].split(":")
        options["resume"] = pushpipe.Place(store, int(seq))
    if "events" in given:
        options["on_state"] = lambda state: say("state", state.source, state.account or "-", state.state)
        options["on_open"] = lambda click: say("open", click.seq)
    messages = pushpipe.messages(app=app, **options)
    if style == "asyncio":
        asyncio.run(messages.consume_async(handle_async))
    else:
        messages.consume(handle)


def main(style, command, *args):
    if command == "address":
        say(pushpipe.address())
    elif command == "sign-in":
        pushpipe.sign_in(*args)
        say("ok")
    elif command == "sign-out":
        pushpipe.sign_out(*args[:2], purge="purge" in args[2:])
        say("ok")
    else:
        listen(style, *args)


try:
    main(*sys.argv[1:])
except pushpipe.Error as error:
    say("error", error)
    sys.exit(1)
