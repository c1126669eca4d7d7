"use strict";
const { PushpipeError } = require("./lib/error.js");
const { address } = require("./lib/hub.js");
const { request } = require("./lib/pipe.js");
const { Subscription } = require("./lib/subscription.js");

/** @type {typeof import("pushpipe").messages} */
function messages(options) {
  return new Subscription(options).messages();
}

/** @type {typeof import("pushpipe").consume} */
async function consume(options, handler) {
  for await (const message of messages(options)) {
    try {
      await handler(message);
    } catch (error) {
      if (options.signal?.aborted) {
        return; // the handler was cut short, which says nothing about the message
      }
      console.error(`pushpipe: setting message ${message.seq} aside:`, error);
      await message.setAside(String(error));
      continue;
    }
    await message.ack();
  }
}

/** @type {typeof import("pushpipe").signIn} */
function signIn({ source, account, token, ...hub }) {
  return request(hub, { op: "sign_in", source, account, token });
}

/** @type {typeof import("pushpipe").signOut} */
function signOut({ source, account, purge, ...hub }) {
  return request(hub, { op: "sign_out", source, account, purge });
}

module.exports = { address, consume, messages, PushpipeError, signIn, signOut };
