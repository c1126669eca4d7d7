// @ts-check
// A Socket.IO server with no WebSocket, on the port that the first argument names.
const { Server } = require("socket.io");

const server = require("node:http").createServer((_, response) => response.writeHead(404).end());
new Server(server, { transports: ["polling"] });
server.listen(Number(process.argv[2]), "127.0.0.1");
