// A Socket.IO backend on the port that its argument names. Each namespace is a queue that keeps
// a message until it is acknowledged. A POST to its path adds one, and a GET counts them.
const queues = new Map();

/** @param {string} name @returns {Set<object>} */
function queue(name) {
  if (!queues.has(name)) queues.set(name, new Set());
  return queues.get(name);
}

/** @param {import("socket.io").Socket} socket @param {object} message */
function emit(socket, message) {
  socket.emit("note", message, () => queue(socket.nsp.name).delete(message));
}

const http = require("node:http").createServer(async (request, response) => {
  if (request.method === "POST") {
    const message = await require("node:stream/consumers").json(request);
    queue(request.url).add(message);
    io.of(request.url).sockets.forEach((socket) => emit(socket, message));
  }
  response.end(String(queue(request.url).size));
});

const io = new (require("socket.io").Server)(http);
io.of(/.*/).on("connection", (socket) => queue(socket.nsp.name).forEach((message) => emit(socket, message)));
http.listen(Number(process.argv[2]), "127.0.0.1");
