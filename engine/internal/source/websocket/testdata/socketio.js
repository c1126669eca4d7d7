// A Socket.IO backend. It prints its port, and then each message that is acknowledged.
// Each line on stdin is a message, which /push keeps until then.
const http = require("node:http").createServer();
const io = new (require("socket.io").Server)(http, { pingInterval: 100, pingTimeout: 5000 });

const kept = new Set();
const emit = (socket, line) =>
  socket.emit("note", JSON.parse(line), () => {
    kept.delete(line);
    console.log(line);
  });

const push = io.of("/push");
push.use((socket, next) => next(socket.handshake.auth.token === "s3cret" ? undefined : new Error("bad token")));
push.on("connection", (socket) => kept.forEach((line) => emit(socket, line)));

io.on("connection", (socket) =>
  socket.on("join", (room) => {
    socket.emit("alert", `disk full in ${room}`);
    socket.emit("alert", { id: 7, text: "an object" }, "offset-1");
    socket.emit("alert", Buffer.from('{"id":8,"text":"binary"}'));
    socket.emit("presence", "someone is here");
    socket.conn.once("heartbeat", () => socket.emit("alert", "after a pong"));
  }),
);

const lines = require("node:readline").createInterface({ input: process.stdin });
lines.on("line", (line) => {
  kept.add(line);
  push.sockets.forEach((socket) => emit(socket, line));
});
lines.on("close", () => process.exit());
http.listen(0, "127.0.0.1", () => console.log(http.address().port));
