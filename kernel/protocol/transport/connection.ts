import { getHashes, randomUUID } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { KERNEL_NAME } from "../../api";
import { messageOf } from "../../api/values";

/** The names of the kernel's sockets, as a connection file spells them. */
export const CHANNELS = ["shell", "iopub", "stdin", "control", "hb"] as const;
/** The name of one socket. */
export type Channel = (typeof CHANNELS)[number];
/** The port of each socket. */
export type Ports = Record<`${Channel}_port`, number>;

/** The content of a connection file. A port of 0 is chosen when it is bound. */
export interface Connection extends Ports {
  transport: "tcp" | "ipc";
  ip: string;
  key: string;
  signature_scheme: string;
  /** With these, in Z85, every socket is encrypted with CurveZMQ. */
  curve_publickey?: string;
  curve_secretkey?: string;
}

const DEFAULTS: Connection = {
  transport: "tcp",
  ip: "127.0.0.1",
  key: "",
  signature_scheme: "hmac-sha256",
  ...{ shell_port: 0, iopub_port: 0, stdin_port: 0, control_port: 0, hb_port: 0 },
};

/** The connection file that the arguments name. Any others that a front end adds are ignored. */
export function connectionPath(args: string[]): string {
  const flag = args.indexOf("-f");
  const inline = args.map((arg) => /^--?f=(.+)/.exec(arg)?.[1]).find(Boolean);
  const named = flag >= 0 ? args[flag + 1] : (inline ?? args.find((arg) => !arg.startsWith("-")));
  return resolve(named ?? `kernel-${process.pid}.json`);
}

/** Reads and checks a connection file. Returns undefined if there is none. */
export function readConnection(path: string): Connection | undefined {
  if (!existsSync(path)) return undefined;
  try {
    const given = JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, "")) as Connection;
    const connection = { ...DEFAULTS, ...given };
    const { transport, key, signature_scheme: scheme } = connection;
    if (transport !== "tcp" && transport !== "ipc") throw new Error("its transport is unknown");
    if (typeof key !== "string") throw new Error("its key is not text");
    if (scheme !== DEFAULTS.signature_scheme && !getHashes().some((h) => scheme === `hmac-${h}`)) {
      throw new Error(`the signature scheme ${scheme} is unknown`);
    }
    const curveKeys = [connection.curve_publickey, connection.curve_secretkey];
    if (curveKeys.some((each) => each != null) && !curveKeys.every(isCurveKey)) {
      throw new Error("curve_publickey and curve_secretkey must both be 40 characters of Z85");
    }
    const missing = CHANNELS.find((channel) => !Number.isInteger(given[`${channel}_port`]));
    if (missing) throw new Error(`it has no ${missing}_port`);
    return connection;
  } catch (cause) {
    throw new Error(`${path} is not a usable connection file: ${messageOf(cause)}.`, { cause });
  }
}

function isCurveKey(key: unknown): boolean {
  return typeof key === "string" && /^[\w.\-:+=^!/*?&<>()[\]{}@%$#]{40}$/.test(key);
}

/** A connection on the loopback with a random key, whose ports are chosen when they are bound. */
export function newConnection(): Connection {
  return { ...DEFAULTS, key: randomUUID() };
}

/** Writes a connection file that only its owner can read. */
export function writeConnection(path: string, connection: Connection): void {
  const text = JSON.stringify({ ...connection, kernel_name: KERNEL_NAME }, null, 2);
  writeFileSync(path, `${text}\n`, { mode: 0o600 });
}

/** The ZeroMQ endpoint for one of a connection's ports. */
export function address({ transport, ip }: Connection, port: number): string {
  if (transport === "ipc") return `ipc://${ip}-${port}`;
  return `tcp://${ip === "localhost" ? DEFAULTS.ip : ip}:${port || "*"}`;
}
