// Finds the hub's pipe and its program. The addresses are those of the Go package engine/home.
"use strict";
const { execFile, spawn } = require("node:child_process");
const { createHash } = require("node:crypto");
const { once } = require("node:events");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { promisify } = require("node:util");
const { PushpipeError } = require("./error.js");

const REFUSAL_MS = 15_000;

const { env, platform } = process;
const windows = platform === "win32";

/** @returns {Promise<string>} */
async function address() {
  if (env.PUSHPIPE_ADDRESS) {
    return env.PUSHPIPE_ADDRESS;
  }
  const home = absolute(env.PUSHPIPE_HOME || defaultHome());
  return windows ? pipeName(home) : socketPath(home);
}

function defaultHome() {
  if (windows) {
    return path.join(env.LOCALAPPDATA ?? "", "pushpipe");
  }
  if (platform === "darwin") {
    return path.join(os.homedir(), "Library", "Application Support", "pushpipe");
  }
  const data = env.XDG_DATA_HOME ?? "";
  return path.join(path.isAbsolute(data) ? data : path.join(os.homedir(), ".local", "share"), "pushpipe");
}

/**
 * Like Go, it prefers the shell's name for the working folder, which may lead through a link.
 * @param {string} folder
 */
function absolute(folder) {
  const shell = env.PWD ?? "";
  if (!windows && !path.isAbsolute(folder) && path.isAbsolute(shell) && fs.existsSync(shell) && fs.realpathSync(shell) === process.cwd()) {
    return path.resolve(shell, folder);
  }
  return path.resolve(folder);
}

/** @param {string} home */
function socketPath(home) {
  const socket = path.join(home, "hub.sock");
  const limit = platform === "linux" ? 107 : 103;
  return Buffer.byteLength(socket) <= limit ? socket : `/tmp/pushpipe-${process.getuid?.()}/${shortHash(home)}.sock`;
}

/** @param {string} home */
async function pipeName(home) {
  const user = await systemOutput("whoami.exe", ["/user", "/fo", "csv", "/nh"]);
  const sid = /"(S-1-[\d-]+)"$/.exec(user)?.[1];
  if (!sid) {
    return output(await program(), ["address"]); // a policy can forbid whoami
  }
  const suffix = lower(home) === lower(defaultHome()) ? "" : `-${shortHash(lower(home))}`;
  return `\\\\.\\pipe\\pushpipe-${sid}${suffix}`;
}

/**
 * Maps one letter to one, as Go does; toLowerCase alone differs for İ and a final Σ.
 * @param {string} text
 */
function lower(text) {
  return Array.from(text, (letter) => Array.from(letter.toLowerCase())[0]).join("");
}

/** @param {string} text */
function shortHash(text) {
  return createHash("sha256").update(text).digest("hex").slice(0, 16);
}

/**
 * @param {string} file
 * @param {string[]} args
 */
async function output(file, args) {
  const { stdout } = await promisify(execFile)(file, args, { windowsHide: true });
  return stdout.trim();
}

/**
 * Returns the output of one of Windows' own programs, or nothing if it fails.
 * @param {string} name
 * @param {string[]} args
 */
function systemOutput(name, args) {
  return output(path.join(env.SystemRoot ?? "C:\\Windows", "System32", name), args).catch(() => "");
}

/** Lists where the installers and `make install` put the program. */
async function installFolders() {
  if (!windows) {
    const bundle = platform === "darwin" ? ["/Applications/pushpipe.app/Contents/MacOS"] : [];
    return [path.join(os.homedir(), ".local", "bin"), ...bundle, "/usr/local/bin", "/usr/bin"];
  }
  const key = "HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Uninstall\\pushpipe";
  const entry = await systemOutput("reg.exe", ["query", key, "/v", "InstallLocation"]);
  const chosen = /REG_SZ\s+(.+)/.exec(entry)?.[1] ?? "";
  // The whole machine's copy comes first. ProgramW6432 leads to it from a 32-bit product too.
  return [path.join(env.ProgramW6432 ?? "", "pushpipe"), chosen, path.join(env.LOCALAPPDATA ?? "", "Programs", "pushpipe")];
}

/** Returns the path of the installed pushpipe. */
async function program() {
  const installed = await installFolders();
  const candidates = [...installed, ...(env.PATH ?? "").split(path.delimiter)]
    .filter((folder) => path.isAbsolute(folder)) // never one from the working folder
    .map((folder) => path.join(folder, windows ? "pushpipe.exe" : "pushpipe"));
  const found = [env.PUSHPIPE_EXE ?? "", ...candidates].find(isExecutable);
  if (!found) {
    throw new PushpipeError("not_installed", "pushpipe is not installed; install it, or set PUSHPIPE_EXE to its program");
  }
  return path.resolve(found);
}

/** @param {string} file */
function isExecutable(file) {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/**
 * Starts a hub that outlives this process.
 * @param {string} address
 */
async function start(address) {
  const display = windows || platform === "darwin" || env.DISPLAY || env.WAYLAND_DISPLAY;
  const file = await program();
  /** @param {string} mode */
  const launch = (mode) =>
    spawn(file, [mode], {
      cwd: path.dirname(file), // not the product's folder, which Windows could then not remove
      env: {
        ...env,
        PUSHPIPE_ADDRESS: windows ? address : path.resolve(address),
        PUSHPIPE_HOME: env.PUSHPIPE_HOME && absolute(env.PUSHPIPE_HOME),
      },
      detached: true,
      stdio: "ignore",
    });
  const hub = launch(display ? "--hidden" : "serve");
  hub.unref();
  await once(hub, "spawn");
  const began = performance.now();
  hub.on("exit", (status) => {
    // A build without windows refuses --hidden at once.
    if (display && status && performance.now() - began < REFUSAL_MS) {
      launch("serve").on("error", (error) => console.error(`pushpipe: ${error.message}`)).unref();
    }
  });
}

module.exports = { address, start };
