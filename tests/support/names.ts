/**
 * Makes every name under `.test` mean loopback, in the process that imports or preloads this. dropoff never
 * asks a proxy for a loopback address, so a server behind one needs a name, and no resolver may be asked for it.
 */
import dns from "node:dns";

const { lookup } = dns;
dns.lookup = (name, ...rest) => lookup(name.endsWith(".test") ? "127.0.0.1" : name, ...rest);
