// The Node.js product that clients_test.go drives.
import { address, consume, signIn, signOut } from "../../../../../engine/client/node/index.mjs";

async function handle(message) {
  console.log(`message ${message.msgid} ${Buffer.byteLength(message.body)} ${message.place.store} ${message.place.seq}`);
  await new Promise(setImmediate);
  if (message.title === "fail") {
    throw new Error("cannot use it");
  } else if (message.title === "hang") {
    await new Promise(() => setInterval(() => {}, 60_000));
  } else if (message.title === "show") {
    await message.report("shown");
  }
}

function listen(app, words) {
  const given = Object.fromEntries(words.map((word) => word.split("=")));
  const options = { app, uid: given.uid, start: "start" in given, onWaiting: () => console.log("waiting") };
  if (given.resume) {
    const [store, seq] = given.resume.split(":");
    options.resume = { store, seq: Number(seq) };
  }
  if ("events" in given) {
    options.onState = ({ source, account, state }) => console.log(`state ${source} ${account || "-"} ${state}`);
    options.onOpen = ({ seq }) => console.log(`open ${seq}`);
  }
  return consume(options, handle);
}

const [command, ...args] = process.argv.slice(2);
try {
  if (command === "address") {
    console.log(await address());
  } else if (command === "sign-in") {
    await signIn({ source: args[0], account: args[1], token: args[2] });
    console.log("ok");
  } else if (command === "sign-out") {
    await signOut({ source: args[0], account: args[1], purge: args[2] === "purge" });
    console.log("ok");
  } else {
    await listen(args[0], args.slice(1));
  }
} catch (error) {
  console.log(`error ${error.message}`);
  process.exitCode = 1;
}
