#!/usr/bin/env python3
"""A pushpipe product. Usage: python3 product.py APPNAME"""
import json
import sys

import pushpipe

for message in pushpipe.messages(app=sys.argv[1]):
    print(message.seq, json.dumps(message.title, ensure_ascii=False), flush=True)
    message.ack()
