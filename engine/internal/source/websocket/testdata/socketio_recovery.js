// A Socket.IO backend with connection state recovery, on the port that its argument names.
// A POST to a namespace's path emits its JSON there; an array is the whole event.
// A DELETE forgets what was emitted there, and a GET counts its clients.
const http = require("node:http").createServer(async (request, response) => {
  const namespace = io.of(request.url);
  if (request.method === "POST") {
    const body = await require("node:stream/consumers").json(request);
    namespace.emit(...(Array.isArray(body) ? body : ["note", body]));
  }
  if (request.method === "DELETE") namespace.adapter.packets.length = 0;
  response.end(String(namespace.sockets.size));
});

const io = new (require("socket.io").Server)(http, { connectionStateRecovery: { maxDisconnectionDuration: 3600_000 } });
io.of(/.*/).on("connection", (socket) =>
  socket.on("shapes", () => {
    socket.volatile.emit("n", "shipped");
    socket.emit("n", "words", { from: "ann" });
    socket.emit("n", "Ann", "Build ready");
    socket.emit("n");
    socket.emit("n", { body: "file", data: Buffer.from([0xff, 0]) });
    socket.emit("n", { from: "bob" }, Buffer.from("in a Buffer"));
    socket.emit("n", require("node:zlib").gzipSync('{"body":"packed"}'));
    socket.emit("n", "last");
  }),
);
http.listen(Number(process.argv[2]), "127.0.0.1");
