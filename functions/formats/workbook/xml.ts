import { SaxesParser } from "saxes";
import { BadFile } from "../../errors.ts";
import { decodeText } from "../decode.ts";
import { DEEPEST_XML, LONGEST_XML_RUN } from "./limits.ts";

export type Attributes = Record<string, string | undefined>;

/** Elements are named without their prefix, which each writer chooses for itself. */
export interface XmlVisitor {
  open(name: string, attributes: Attributes, parent: string | undefined): void;
  /** `parent` is the element that holds the text. */
  text?(text: string, parent: string | undefined): void;
  close?(name: string): void;
}

/** Shows `visitor` a part of a workbook, and pauses after each piece of it. No entity of its own is expanded. */
export async function* scanXml(bytes: AsyncIterable<Buffer>, visitor: XmlVisitor): AsyncGenerator<void> {
  const parser = new SaxesParser({ position: false });
  const path: string[] = [];
  /** Characters since an element last closed. */
  let run = 0;
  const onText = (text: string): void => visitor.text?.(text, path.at(-1));
  parser.on("opentag", ({ name, attributes }) => {
    const local = localName(name);
    visitor.open(local, attributes as Attributes, path.at(-1));
    if (path.push(local) > DEEPEST_XML) throw damaged(`its XML is over the limit of ${DEEPEST_XML} deep`);
  });
  parser.on("closetag", () => {
    const name = path.pop() ?? "";
    visitor.close?.(name);
    run = 0;
  });
  parser.on("text", onText);
  parser.on("cdata", onText);
  parser.on("error", ({ message }) => {
    throw damaged(`XML: ${message.slice(0, 80)}`);
  });
  const refuseLegacy = (): never => {
    throw damaged("its XML is not UTF-8");
  };
  for await (const piece of decodeText(bytes, refuseLegacy)) {
    run += piece.length;
    parser.write(piece);
    if (run > LONGEST_XML_RUN) {
      throw new BadFile(`A cell or tag of the workbook is over the limit of ${LONGEST_XML_RUN} characters.`);
    }
    yield;
  }
  parser.close();
  yield;
}

export async function readXml(bytes: AsyncIterable<Buffer>, visitor: XmlVisitor): Promise<void> {
  for await (const _ of scanXml(bytes, visitor));
}

export function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

export function damaged(cause: string): BadFile {
  return new BadFile(`The workbook is damaged (${cause}). Download it again, or save it anew.`);
}
