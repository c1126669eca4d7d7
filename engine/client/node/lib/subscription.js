"use strict";
const { setTimeout: sleep } = require("node:timers/promises");
const { isAway } = require("./error.js");
const hub = require("./hub.js");
const { dial, lines, refusal, send } = require("./pipe.js");

const FIRST_DELAY_MS = 20;
const MAX_DELAY_MS = 500;
const MAX_REASON = 1000;
// An outcome gets no reply. It counts as taken once the connection has outlived it by this long.
const SETTLE_MS = 1000;

/**
 * @typedef {import("pushpipe").Message} Message
 * @typedef {{op: "set_aside", seq: number, reason: string} | {op: "report", seq: number, event: string}} Outcome
 */

/** One loop over messages, across its connections. */
class Subscription {
  #options;
  #delay = FIRST_DELAY_MS;
  /** @type {import("node:net").Socket | undefined} Set while subscribed. */
  #socket;
  /** The database that the seqs below belong to. */
  #store;
  #yielded;
  #acked;
  /** The last seq that this connection has brought or skipped. The hub takes no word about a later one. */
  #received = 0;
  /** @type {Outcome[]} */
  #unsent = [];
  /** @type {{outcome: Outcome, at: number}[]} Repeated after a reconnect, since no later ack covers them. */
  #unsettled = [];
  /** Settles when all that can be written is. */
  #flushed = Promise.resolve();

  /** @param {import("pushpipe").Options} options */
  constructor(options) {
    this.#options = options;
    this.#store = options.resume?.store ?? "";
    this.#acked = options.resume?.seq ?? 0;
    this.#yielded = this.#acked;
  }

  /** @returns {AsyncGenerator<Message, void, undefined>} */
  async *messages() {
    const { signal, onWaiting = tellWaiting } = this.#options;
    const address = this.#options.address || (await hub.address());
    let start = this.#options.start;
    while (!signal?.aborted) {
      try {
        const socket = await dial(address);
        start = false;
        yield* this.#read(socket);
      } catch (error) {
        if (!isAway(error)) {
          throw error;
        }
        if (signal?.aborted) {
          return;
        }
        if (start) {
          start = false;
          await hub.start(address);
        }
        if (this.#delay === FIRST_DELAY_MS) {
          onWaiting(error);
        }
        await sleep(this.#delay, undefined, { signal }).catch(() => {}); // an abort ends the loop
        this.#delay = Math.min(2 * this.#delay, MAX_DELAY_MS);
      }
    }
  }

  /** @param {import("node:net").Socket} socket */
  async *#read(socket) {
    const { signal } = this.#options;
    let inHand = false;
    // The message in hand can still be acknowledged after an abort.
    const abort = () => inHand || this.#flushed.then(() => socket.destroy());
    signal?.addEventListener("abort", abort);
    try {
      await send(socket, this.#request());
      for await (const line of lines(socket)) {
        const message = signal?.aborted ? undefined : this.#take(socket, line);
        if (message) {
          inHand = true;
          try {
            yield message;
          } finally {
            await this.#flushed;
            inHand = false;
          }
        }
        if (signal?.aborted) {
          return;
        }
      }
    } finally {
      signal?.removeEventListener("abort", abort);
      this.#socket = undefined;
      socket.destroy();
    }
  }

  #request() {
    const { app, uid, name, fromNow, updates, temporary, whenClosed, launch, resume, onState, onOpen } = this.#options;
    const placed = this.#acked > 0 || resume?.store === this.#store;
    this.#received = this.#acked;
    return {
      op: "subscribe", appname: app, uid, name, updates, temporary, launch,
      from: fromNow ? "now" : undefined,
      when_closed: whenClosed,
      events: Boolean(onState || onOpen),
      ...(placed && { store: this.#store, after: this.#received }),
    };
  }

  /**
   * Acts on a line, and returns its message if the product has not had it.
   * @param {import("node:net").Socket} socket
   * @param {string} line
   */
  #take(socket, line) {
    /** @type {import("./pipe.js").Reply} */
    const reply = JSON.parse(line);
    switch (reply.type) {
      case "subscribed":
        this.#attach(socket, reply.store);
        break;
      case "message":
      case "withdraw":
      case "read":
        this.#received = reply.seq;
        if (reply.seq > this.#yielded) {
          this.#yielded = reply.seq;
          return this.#message(reply, line);
        }
        void this.#flush(); // it came before the reconnect, and may be dealt with
        break;
      case "state":
        this.#options.onState?.({ source: reply.source, account: reply.account ?? "", state: reply.state });
        break;
      case "open":
        this.#options.onOpen?.({ seq: reply.of, activationToken: reply.activation_token ?? "" });
        break;
      case "error":
        if (!this.#socket || reply.code === "unavailable") {
          throw refusal(reply);
        }
        console.error(`pushpipe: ${reply.message}`); // about one outcome; the subscription goes on
    }
    return undefined;
  }

  /**
   * @param {import("node:net").Socket} socket
   * @param {string} store
   */
  #attach(socket, store) {
    if (store !== this.#store) {
      this.#store = store;
      this.#yielded = this.#acked = this.#received = 0;
      this.#unsent = [];
    } else {
      this.#unsent = [...this.#unsettled.map(({ outcome }) => outcome), ...this.#unsent];
    }
    this.#unsettled = [];
    this.#socket = socket;
    this.#delay = FIRST_DELAY_MS;
    void this.#flush();
  }

  /**
   * @param {import("pushpipe").MessageFields} fields
   * @param {string} line
   * @returns {Message}
   */
  #message(fields, line) {
    const { seq } = fields;
    const store = this.#store;
    /** @type {(acked: number, ...outcomes: Outcome[]) => Promise<void>} */
    const say = async (acked, ...outcomes) => {
      if (store === this.#store) {
        this.#acked = Math.max(this.#acked, acked);
        this.#unsent.push(...outcomes);
        await this.#flush();
      }
    };
    return {
      ...fields,
      line,
      place: { store, seq },
      ack: () => say(seq),
      setAside: (reason) => say(seq, { op: "set_aside", seq, reason: String(reason).slice(0, MAX_REASON) }),
      report: (event) => say(0, { op: "report", seq, event }),
    };
  }

  #flush() {
    this.#flushed = this.#flushed.then(() => this.#write());
    return this.#flushed;
  }

  async #write() {
    const socket = this.#socket;
    if (!socket) {
      return;
    }
    const due = this.#unsent.filter(({ seq }) => seq <= this.#received);
    this.#unsent = this.#unsent.filter(({ seq }) => seq > this.#received);
    this.#unsettled.push(...due.map((outcome) => ({ outcome, at: performance.now() })));
    const requests = this.#acked > 0 ? [...due, { op: "ack", seq: this.#acked }] : due;
    if (requests.length > 0 && (await send(socket, ...requests))) {
      this.#unsettled = this.#unsettled.filter(({ at }) => performance.now() - at < SETTLE_MS);
    }
  }
}

/** @param {Error} cause */
function tellWaiting(cause) {
  console.error(`pushpipe: waiting: ${cause.message}`);
}

module.exports = { Subscription };
