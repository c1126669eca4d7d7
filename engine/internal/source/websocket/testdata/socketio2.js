// A Socket.IO 2 backend on the port that its argument names. It drops a client that does not ping.
// A POST to a namespace's path emits its JSON there, and /private wants the token s3cret.
const http = require("node:http").createServer(async (request, response) => {
  if (request.method === "POST") io.of(request.url).emit("note", await require("node:stream/consumers").json(request));
  response.end();
});

const io = require("socket.io-2")(http, { pingInterval: 100, pingTimeout: 20000 });
io.of("/private").use((socket, next) => next(socket.handshake.query.token === "s3cret" ? undefined : new Error("bad token")));
io.of(/^\/room/).on("connect", () => {});
io.on("connection", (socket) =>
  socket.on("join", (room) => {
    socket.emit("note", `welcome to ${room}`);
    socket.emit("note", Buffer.from("binary"));
    socket.conn.on("packet", (packet) => packet.type === "ping" && socket.emit("note", "after a ping"));
  }),
);
http.listen(Number(process.argv[2]), "127.0.0.1");
