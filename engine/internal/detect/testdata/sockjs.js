// @ts-check
// SockJS endpoints on the port that the first argument names.
const http = require("node:http");
const sockjs = require("sockjs");

const server = http.createServer((_, response) => response.writeHead(404).end());

/**
 * @param {string} prefix
 * @param {boolean} websocket
 * @param {(connection: import("node:stream").Duplex) => void} serve
 */
function endpoint(prefix, websocket, serve) {
  sockjs.createServer({ websocket, log() {} }).on("connection", serve).installHandlers(server, { prefix });
}

const note = JSON.stringify({ msgid: "1", appname: "mail", body: "Build ready" });

endpoint("/notes", true, (connection) => connection.write(note));
endpoint("/polling", false, () => {});
endpoint("/stomp", true, (connection) =>
  connection.on("data", (/** @type {string} */ frame) => {
    if (frame.startsWith("CONNECT")) {
      connection.write("CONNECTED\nversion:1.2\n\n\0");
    } else if (frame.startsWith("SUBSCRIBE")) {
      connection.write(`MESSAGE\ndestination:/topic/greetings\nmessage-id:1\n\n${note}\0`);
    } else if (frame.startsWith("DISCONNECT")) {
      connection.end();
    }
  }),
);
server.listen(Number(process.argv[2]), "127.0.0.1");
