#!/usr/bin/env node
// A pushpipe product. Usage: node product.js APPNAME
const { execFileSync } = require("node:child_process");
const net = require("node:net");

// Calls handle for each message, for ever, and acknowledges it afterwards.
function subscribe(address, appname, handle) {
  const pipe = net.connect(address); // a Unix socket or a Windows pipe
  const say = (request) => pipe.write(JSON.stringify(request) + "\n");
  let rest = "";
  pipe.setEncoding("utf8");
  pipe.on("connect", () => say({ op: "subscribe", appname }));
  pipe.on("data", (text) => {
    const lines = (rest + text).split("\n");
    rest = lines.pop();
    for (const event of lines.map((line) => JSON.parse(line))) {
      if (event.type === "message") {
        handle(event);
        say({ op: "ack", seq: event.seq });
      } else if (event.type === "error") {
        console.error("pushpipe:", event.message);
        pipe.destroy();
      }
    }
  });
  pipe.on("error", () => {}); // the hub is not running; "close" follows
  pipe.on("close", () => setTimeout(subscribe, 1000, address, appname, handle));
}

const address = execFileSync("pushpipe", ["address"], { encoding: "utf8" }).trim();
subscribe(address, process.argv[2], (message) => console.log(message.seq, JSON.stringify(message.title)));
