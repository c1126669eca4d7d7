/** A position in one hub's log. */
export interface Place {
  store: string;
  seq: number;
}

/** A message line of the pipe protocol. Times are Unix seconds. */
export interface MessageFields {
  /** With `updates`, "withdraw" and "read" are about the message with the same `collapse_key`. */
  type: "message" | "withdraw" | "read";
  seq: number;
  source: string;
  appname: string;
  /** Empty if it is for every instance. */
  uid: string;
  msgid: string;
  title: string;
  body: string;
  /** 1 (least) to 5 (urgent). */
  priority: number;
  recv_first: number;
  sent_at?: number;
  expires_at?: number;
  url?: string;
  icon?: string;
  attachment?: string;
  tags?: string[];
  actions?: unknown[];
  markdown?: boolean;
  collapse_key?: string;
  /** The hub has shown it, so the product should not. */
  shown?: boolean;
  /** The user asked for this `seq` again. */
  again_of?: number;
  /** The backend's own JSON. Numbers above 2^53 are exact only in `line`. */
  payload: unknown;
}

/** What its methods say while the hub is away is sent when it is back, if the loop still runs. */
export interface Message extends MessageFields {
  /** The line as the hub sent it. */
  line: string;
  /** Save it with the message's effect and pass it as `resume`, to handle each message exactly once. */
  place: Place;
  /** Says that this message and all before it are dealt with. */
  ack(): Promise<void>;
  /** Acknowledges a message that the product cannot use. The hub keeps it on view. */
  setAside(reason: string): Promise<void>;
  /** Says that the product showed the message, or that the user clicked it there. */
  report(event: "shown" | "clicked"): Promise<void>;
}

/** The state of a source's connection to its backend. */
export interface State {
  source: string;
  /** Empty for a source without accounts. */
  account: string;
  state: "connected" | "offline" | "refused" | "signed_out";
}

/** A click on a notification that the hub showed. */
export interface Open {
  /** The message's. */
  seq: number;
  /** Lets the product take the focus, on desktops that ask for one. */
  activationToken: string;
}

export interface HubOptions {
  /** The pipe's address. The default is `address()`. */
  address?: string;
  /** Start the hub if it is away at first. A hub that goes later is left alone, since the user may have quit it. */
  start?: boolean;
  /** Ends a loop over messages quietly, and makes any other call reject. */
  signal?: AbortSignal;
}

export interface Options extends HubOptions {
  app: string;
  /** Take this uid's messages and those for all. Without it, every message of the app. */
  uid?: string;
  /** Tells apart products that each want all of the same messages. */
  name?: string;
  /** Start a new subscription at the present, not at the oldest kept message. */
  fromNow?: boolean;
  /** Also yield withdrawals, and word that a message was read. */
  updates?: boolean;
  /** Make a subscription of its own, which ends with the loop. */
  temporary?: boolean;
  /** What the hub does with messages while the product is closed. The default is "wait". */
  whenClosed?: "wait" | "notify" | "launch" | "release";
  /** The command that starts the product, for "launch" and for a click on a notification. */
  launch?: string[];
  /** Go on just after a saved place. It is ignored if the hub's database is another one. */
  resume?: Place;
  /** Called once each time the hub is found to be away. The default writes a line to stderr. */
  onWaiting?(cause: Error): void;
  /** Called between messages with each source's state, at first and at each change. */
  onState?(state: State): void;
  /** Called between messages with each click on a message's notification, also one that started the product. */
  onOpen?(open: Open): void;
}

export interface SignInOptions extends HubOptions {
  source: string;
  account: string;
  token: string;
}

export interface SignOutOptions extends HubOptions {
  source: string;
  account: string;
  /** Also remove the account's messages, files and cursor. */
  purge?: boolean;
}

export class PushpipeError extends Error {
  constructor(code: string, message: string, options?: { cause?: unknown });
  /** "away", "not_installed", "foreign", or the hub's own code, such as "in_use" or "bad_request". */
  code: string;
}

/** Returns the address of this user's hub, running or not. */
export function address(): Promise<string>;

/**
 * Yields a subscription's messages in order, and none twice. It waits for a hub that is away, and throws only
 * what waiting cannot cure. Messages that are not acknowledged come again in the next loop.
 */
export function messages(options: Options): AsyncGenerator<Message, void, undefined>;

/** Calls the handler for each message, and acknowledges it once that has finished. If it throws, the message is set aside. */
export function consume(options: Options, handler: (message: Message) => unknown): Promise<void>;

/** Gives the hub an account's token, which it keeps until `signOut`. Rejects if the hub is away. */
export function signIn(options: SignInOptions): Promise<void>;

/** Ends an account's connection and forgets its token. Rejects if the hub is away. */
export function signOut(options: SignOutOptions): Promise<void>;
