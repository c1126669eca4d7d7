// A graphql-ws backend on the port that its argument names, which wants the token s3cret.
// A POST to /ROOM sends its JSON to the subscribers of notes(room: "ROOM").
// The body "end" ends their subscriptions, and "fail" makes a field fail.
const { EventEmitter, on } = require("node:events");
const { buildSchema } = require("graphql");
const { useServer } = require("graphql-ws/use/ws");
const { WebSocketServer } = require("ws");

const schema = buildSchema(`
  type Query { unused: Int }
  type Note { msgid: String, body: String! }
  type Subscription { notes(room: String = "all"): Note }
`);
const rooms = new EventEmitter();

/** @param {AsyncIterable<{body: string}[]>} posts */
async function* follow(posts) {
  for await (const [note] of posts) {
    if (note.body === "end") return;
    yield { notes: note.body === "fail" ? {} : note };
  }
}

/** @param {{room: string}} variables */
function notes({ room }) {
  if (room === "secret") throw new Error("Not your room");
  return follow(on(rooms, `/${room}`));
}

const http = require("node:http").createServer(async (request, response) => {
  if (request.method === "POST") rooms.emit(request.url, await require("node:stream/consumers").json(request));
  else response.statusCode = 404;
  response.end();
});
useServer(
  { schema, roots: { subscription: { notes } }, onConnect: (context) => context.connectionParams?.Authorization === "Bearer s3cret" },
  new WebSocketServer({ server: http, path: "/graphql" }),
);
http.listen(Number(process.argv[2]), "127.0.0.1");
