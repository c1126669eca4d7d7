// A whole backend for pushpipe, which keeps its messages in memory: see ../backend.md.
// Usage: npm install ws && node backend.js [PORT]
"use strict";

const { randomUUID } = require("node:crypto");
const http = require("node:http");
const { json } = require("node:stream/consumers");
const { WebSocketServer } = require("ws");

/** @typedef {{msgid: string, appname: string, title: string, offset: number}} Message */
/** @typedef {{appname: string, uid: string, msgid: string, event: string, at: number}} Receipt */
/** @typedef {{name: string, log: Message[], sockets: Set<import("ws").WebSocket>}} Account */

/** @type {Map<string, Account>} */
const accountsByToken = new Map();
for (const name of ["alice", "bob"]) {
  accountsByToken.set(`${name}-token`, { name, log: [], sockets: new Set() });
}

/**
 * Put your own check of a token here.
 * @param {http.IncomingMessage} request
 * @returns {Account | undefined}
 */
function accountOf(request) {
  return accountsByToken.get((request.headers.authorization ?? "").replace(/^Bearer /, ""));
}

/**
 * Keeps a message, and sends it to each desktop that is connected.
 * @param {Account} account
 * @param {string} title
 * @returns {void}
 */
function publish(account, title) {
  // Offsets from the clock keep rising after a restart of this server.
  const offset = Math.max(Date.now(), (account.log.at(-1)?.offset ?? 0) + 1);
  const message = { msgid: randomUUID(), appname: "mail", title, offset };
  account.log.push(message);
  for (const socket of account.sockets) {
    socket.send(JSON.stringify(message));
  }
}

/**
 * @param {http.IncomingMessage} request
 * @returns {Promise<number>} the reply's status
 */
async function handle(request) {
  const account = accountOf(request);
  if (!account) {
    return 401;
  }
  if (request.method === "POST" && request.url === "/send") {
    const { title } = /** @type {{title: string}} */ (await json(request));
    publish(account, title);
    return 204;
  }
  if (request.method === "POST" && request.url === "/receipts") {
    const { receipts } = /** @type {{hub: string, receipts: Receipt[]}} */ (await json(request));
    for (const { msgid, event } of receipts) {
      const message = account.log.find((m) => m.msgid === msgid);
      console.log(JSON.stringify({ account: account.name, event, title: message?.title }));
    }
    return 204;
  }
  return 404;
}

const server = http.createServer((request, response) => {
  handle(request)
    .catch(() => 400) // only a body of the wrong form gets here
    .then((status) => response.writeHead(status).end());
});

const sockets = new WebSocketServer({ noServer: true });
server.on("upgrade", (request, connection, head) => {
  connection.on("error", console.error);
  const account = accountOf(request);
  if (!account) {
    connection.end("HTTP/1.1 401 Unauthorized\r\n\r\n");
    return;
  }
  const after = Number(new URLSearchParams(request.url?.split("?")[1]).get("after"));
  sockets.handleUpgrade(request, connection, head, (socket) => {
    // The missed messages and the start of the live ones are one step, so none falls between them.
    for (const message of account.log.filter((m) => m.offset > after)) {
      socket.send(JSON.stringify(message));
    }
    account.sockets.add(socket);
    socket.on("close", () => account.sockets.delete(socket));
    socket.on("error", console.error);
  });
});

server.listen(Number(process.argv[2] ?? 8080), "127.0.0.1", () => {
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.error(`listening on 127.0.0.1:${port}`);
});
