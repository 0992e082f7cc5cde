import { zipFiles } from "../../functions/pipelines/taxi/sample/zones.ts";

const TYPES = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/** Text and numbers become cells, and so does `{ xml }`, as it stands. Nothing has a reference. */
export function rowXml(cells) {
  const cellXml = (cell) => {
    if (cell === null) return "<c/>";
    if (typeof cell === "number") return `<c><v>${cell}</v></c>`;
    return cell.xml ?? `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
  };
  return `<row>${cells.map(cellXml).join("")}</row>`;
}

/** A number in the style that has the `style`th of a workbook's `formats`, from 1. */
export const styled = (value, style = 1) => ({ xml: `<c s="${style}"><v>${value}</v></c>` });

/**
 * The files of a workbook. A sheet is `{ name, state, rows, after }`, and a row is its cells or its XML.
 * A format is a built-in's number or a code.
 */
export function workbookParts(sheets, { strings = [], formats = [22], settings = "" } = {}) {
  const link = (id, type, target) => `<Relationship Id="${id}" Type="${TYPES}/${type}" Target="${target}"/>`;
  const tabs = sheets.map(
    ({ name, state = "visible" }, at) =>
      `<sheet name="${name ?? `Sheet${at + 1}`}" state="${state}" r:id="s${at}"/>`,
  );
  const codes = formats.map((code, at) =>
    typeof code === "string"
      ? `<numFmt numFmtId="${164 + at}" formatCode="${code.replaceAll('"', "&quot;")}"/>`
      : "",
  );
  const styles = formats.map((code, at) => `<xf numFmtId="${typeof code === "string" ? 164 + at : code}"/>`);
  const sheetXml = ({ rows, after = "" }) => `<worksheet><dimension ref="A1"/><sheetData>
    ${rows.map((row) => (Array.isArray(row) ? rowXml(row) : row)).join("")}</sheetData>${after}</worksheet>`;
  return {
    "[Content_Types].xml": "<Types/>",
    "_rels/.rels": `<Relationships>${link("w", "officeDocument", "xl/workbook.xml")}</Relationships>`,
    "xl/workbook.xml": `<workbook xmlns:r="${TYPES}">${settings}<sheets>${tabs.join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>
      ${sheets.map((_, at) => link(`s${at}`, "worksheet", `sheets/${at}.xml`)).join("")}
      ${link("t", "sharedStrings", "/xl/text.xml")}${link("f", "styles", "styles.xml")}</Relationships>`,
    "xl/text.xml": `<sst>${strings.map((string) => `<si>${string}</si>`).join("")}</sst>`,
    "xl/styles.xml": `<styleSheet><numFmts>${codes.join("")}</numFmts>
      <cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/>${styles.join("")}</cellXfs></styleSheet>`,
    ...Object.fromEntries(sheets.map((sheet, at) => [`xl/sheets/${at}.xml`, sheetXml(sheet)])),
  };
}

export async function zipOf(files) {
  const entries = Object.entries(files).map(async ([name, content]) => [name, Buffer.from(await content)]);
  return zipFiles(Object.fromEntries(await Promise.all(entries)));
}

/** A workbook of one sheet. */
export function workbookOf(rows, options) {
  return zipOf(workbookParts([{ rows }], options));
}
