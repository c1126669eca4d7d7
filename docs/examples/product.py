#!/usr/bin/env python3
"""A pushpipe product. Usage: python3 product.py APPNAME"""
import io
import json
import os
import shutil
import socket
import subprocess
import sys
import time


def connect(address):
    """Returns an unbuffered stream that reads and writes."""
    if os.name == "nt":
        return open(address, "r+b", buffering=0)
    with socket.socket(socket.AF_UNIX) as sock:
        sock.connect(address)
        return sock.makefile("rwb", buffering=0)  # keeps the socket open


def messages(address, appname):
    """Yields messages for ever, and acknowledges each when the next is asked for."""
    while True:
        try:
            with connect(address) as pipe:
                def say(**request):
                    pipe.write(json.dumps(request).encode() + b"\n")

                say(op="subscribe", appname=appname)
                for line in io.BufferedReader(pipe):
                    if not line.endswith(b"\n"):
                        break  # the hub went away in mid-line
                    event = json.loads(line)
                    if event["type"] == "message":
                        yield event
                        say(op="ack", seq=event["seq"])
                    elif event["type"] == "error":
                        print("pushpipe:", event["message"], file=sys.stderr)
                        break
        except OSError:
            pass  # the hub is not running
        time.sleep(1)


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    address = subprocess.check_output([shutil.which("pushpipe") or "pushpipe", "address"]).decode().strip()
    for message in messages(address, sys.argv[1]):
        print(message["seq"], json.dumps(message["title"], ensure_ascii=False), flush=True)
