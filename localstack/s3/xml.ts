import { SaxesParser } from "saxes";
import { notImplemented } from "./call.ts";
import { S3Error } from "./fauxqs.ts";

export interface XmlElement {
  name: string;
  text: string;
  children: XmlElement[];
}

/** An array repeats its element, and `undefined` leaves it out. */
type Content = string | number | boolean | undefined | Content[] | { [name: string]: Content };

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
const NAMESPACE = "http://s3.amazonaws.com/doc/2006-03-01/";
const SPECIAL = /[&<>\p{Cc}\u2028]/gu;
const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

export function toXml(root: string, content: Content): string {
  return `${DECLARATION}<${root} xmlns="${NAMESPACE}">${inner(content)}</${root}>`;
}

/** Without the namespace, in which boto3 would not find the code. */
export function errorXml(Code: string, Message: string): string {
  return DECLARATION + element("Error", { Code, Message });
}

function element(name: string, content: Content): string {
  if (Array.isArray(content)) return content.map((each) => element(name, each)).join("");
  return content === undefined ? "" : `<${name}>${inner(content)}</${name}>`;
}

function inner(content: Content): string {
  if (typeof content !== "object") return escaped(String(content));
  let children = "";
  for (const name in content) children += element(name, (content as Record<string, Content>)[name]);
  return children;
}

/** A parser would read a bare carriage return as a line feed. */
function escaped(text: string): string {
  if (text.search(SPECIAL) < 0) return text;
  return text.replace(SPECIAL, (sign) => ENTITIES[sign] ?? `&#${sign.charCodeAt(0)};`);
}

/** fauxqs reads XML with patterns, and so misreads the `&#34;` and `&#39;` that clients in Go write. */
export function parseXml(body: Buffer, root: string): XmlElement {
  const document: XmlElement = { name: "", text: "", children: [] };
  const path = [document];
  const parser = new SaxesParser({ position: false });
  const onText = (text: string): void => {
    (path.at(-1) ?? document).text += text;
  };
  parser.on("opentag", ({ name }) => {
    const opened = { name, text: "", children: [] };
    path.at(-1)?.children.push(opened);
    path.push(opened);
  });
  parser.on("closetag", () => void path.pop());
  parser.on("text", onText);
  parser.on("cdata", onText);
  parser.on("error", ({ message }) => {
    // A key may hold control characters, and the AWS SDKs send them bare.
    if (!message.includes("disallowed character")) throw malformed(message);
  });
  parser.write(body.toString()).close();
  const [found] = document.children;
  if (found?.name !== root) throw malformed(`it is no <${root}>.`);
  return found;
}

export function childrenNamed({ children }: XmlElement, name: string): XmlElement[] {
  return children.filter((child) => child.name === name);
}

export function textOf(parent: XmlElement, name: string): string {
  const [child] = childrenNamed(parent, name);
  if (!child) throw malformed(`<${parent.name}> has no <${name}>.`);
  return child.text;
}

export function refuseOtherChildren({ name, children }: XmlElement, implemented: string[]): void {
  const other = children.find((child) => !implemented.includes(child.name));
  if (other) throw notImplemented(`${other.name} in ${name}`);
}

export function malformed(cause: string): Error {
  return new S3Error("MalformedXML", `The request's XML cannot be used: ${cause}`, 400);
}
