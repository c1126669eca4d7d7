// One connection to the hub, which carries a JSON object a line.
"use strict";
const { once } = require("node:events");
const fs = require("node:fs");
const net = require("node:net");
const { setTimeout: sleep } = require("node:timers/promises");
const { PushpipeError, isAway } = require("./error.js");
const hub = require("./hub.js");

const START_TIMEOUT_MS = 60_000;
const NEWLINE = 10;

/**
 * @typedef {{type: "error", code: string, message: string}} Refusal
 * @typedef {import("pushpipe").MessageFields | Refusal | {type: "ok"} | {type: "subscribed", store: string}
 *   | {type: "open", of: number, activation_token?: string}
 *   | {type: "state"} & import("pushpipe").State} Reply
 */

/** @param {unknown} [cause] */
function away(cause) {
  return new PushpipeError("away", "the hub is not running; start pushpipe", { cause });
}

/** @param {string} address */
function foreign(address) {
  return new PushpipeError("foreign", `${address} belongs to another user; run as that user, or set PUSHPIPE_HOME`);
}

/** @param {Refusal} reply */
function refusal({ code, message }) {
  const inUse = "another program holds this subscription; close it, or give this one a name of its own";
  return new PushpipeError(code, code === "in_use" ? inUse : message);
}

/** @param {string} address */
async function dial(address) {
  try {
    if (process.getuid && fs.statSync(address).uid !== process.getuid()) {
      throw foreign(address);
    }
    const socket = net.connect({ path: address });
    socket.on("error", () => {}); // lines() and send() see it
    await once(socket, "connect");
    return socket;
  } catch (error) {
    const { code } = /** @type {NodeJS.ErrnoException} */ (error);
    throw ["foreign", "EACCES", "EPERM"].includes(code ?? "") ? foreign(address) : away(error);
  }
}

/**
 * Resolves to whether the lines were written.
 * @param {net.Socket} socket
 * @param {...object} requests
 * @returns {Promise<boolean>}
 */
function send(socket, ...requests) {
  const text = requests.map((request) => JSON.stringify(request) + "\n").join("");
  return new Promise((resolve) => socket.write(text, (error) => resolve(!error)));
}

/**
 * Yields whole lines, and throws when the connection ends.
 * @param {net.Socket} socket
 * @returns {AsyncGenerator<string, never>}
 */
async function* lines(socket) {
  /** @type {Buffer[]} */
  let parts = [];
  try {
    for await (let chunk of socket) {
      for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE)) {
        yield Buffer.concat([...parts, chunk.subarray(0, end)]).toString();
        parts = [];
        chunk = chunk.subarray(end + 1);
      }
      parts.push(chunk);
    }
  } catch (error) {
    throw away(error);
  }
  throw away();
}

/**
 * Connects, and with `start` waits for the hub that it starts.
 * @param {import("pushpipe").HubOptions} options
 */
async function reach({ address, start, signal }) {
  address ||= await hub.address();
  const deadline = Date.now() + START_TIMEOUT_MS;
  for (let attempt = 0; ; attempt++) {
    try {
      return await dial(address);
    } catch (error) {
      if (!start || !isAway(error) || Date.now() > deadline) {
        throw error;
      }
    }
    if (attempt === 0) {
      await hub.start(address);
    }
    await sleep(100, undefined, { signal });
  }
}

/**
 * Sends one request on a connection of its own, and waits for its "ok".
 * @param {import("pushpipe").HubOptions} options
 * @param {object} fields
 */
async function request(options, fields) {
  const { signal } = options;
  const socket = await reach(options);
  const close = () => socket.destroy();
  signal?.addEventListener("abort", close);
  try {
    signal?.throwIfAborted();
    await send(socket, fields);
    for await (const line of lines(socket)) {
      /** @type {Reply} */
      const reply = JSON.parse(line);
      if (reply.type === "ok") {
        return;
      }
      if (reply.type === "error") {
        throw refusal(reply);
      }
    }
  } catch (error) {
    throw signal?.aborted ? signal.reason : error;
  } finally {
    signal?.removeEventListener("abort", close);
    close();
  }
}

module.exports = { dial, lines, refusal, request, send };
