export { address, consume, messages, PushpipeError, signIn, signOut } from "./index.js";
