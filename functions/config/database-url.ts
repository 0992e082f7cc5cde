/** Reads a URL as libpq does, which is not as a browser does: a password may hold `#` or `?`, and hosts are a list. */
import { unescape as decode } from "node:querystring";

/** By libpq's keywords, such as `host`, `dbname` and `sslmode`. */
export type Parameters = Record<string, string | undefined>;

export const URL_FORM = "expected postgres://user:password@host:port/database";

/** libpq ends a password at its first `@`, and then finds no host. Here it ends at the last. */
const PARTS = /^postgres(?:ql)?:\/\/(?:([^/@]*(?:@[^/@?]*)*)@)?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s;
const HOST = /^(?:\[([^\]]+)\]|([^:[\]]*))(?::(\d*))?$/;

/** Nothing if it is no such URL. */
export function parseDatabaseUrl(url: string): Parameters | undefined {
  const parts = PARTS.exec(url);
  const [, account = "", addresses = "", dbname = "", query = ""] = parts ?? [];
  const hosts = addresses.split(",").map((address) => HOST.exec(address));
  if (!parts || hosts.includes(null)) return undefined;
  const [user, password] = splitAt(account, ":");
  const host = hosts.map((match) => match?.[1] ?? match?.[2]).join(",");
  const port = hosts.map((match) => match?.[3]).join(",");
  const pairs = [
    ...Object.entries({ user, password, host, port, dbname }),
    ...query.split("&").map((pair) => splitAt(pair, "=")),
  ];
  return Object.fromEntries(
    pairs
      .filter(([, value]) => value)
      .map(([name, value]) => [decode(name), decode(name === "options" ? withSpaces(value) : value)]),
  );
}

/** The other way round. */
export function formatDatabaseUrl({ user, password, host, port, dbname, ...others }: Parameters): string {
  const encode = (text = ""): string => encodeURIComponent(text);
  const ports = port?.split(",") ?? [];
  const hosts = (host ?? "").split(",").map((name, at) => {
    const number = ports[ports.length === 1 ? 0 : at];
    return (name.includes(":") ? `[${name}]` : encode(name)) + (number ? `:${number}` : "");
  });
  const account = user || password ? `${encode(user)}${password ? `:${encode(password)}` : ""}@` : "";
  const query = Object.entries(others).flatMap(([name, value]) =>
    value ? `${encode(name)}=${encode(value)}` : [],
  );
  return `postgres://${account}${hosts.join(",")}/${encode(dbname)}?${query.join("&")}`;
}

function splitAt(text: string, mark: string): [string, string] {
  const [head = "", ...rest] = text.split(mark);
  return [head, rest.join(mark)];
}

/** To libpq a `+` is a plus. Around a switch it can only be the space that other drivers take it for. */
function withSpaces(options: string): string {
  return options.replace(/(?<=-c)\+|\+(?=-)/g, " ");
}
