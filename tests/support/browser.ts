import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium as driver } from "playwright-core";
import { afterAll, beforeAll, onTestFinished } from "vitest";

/** Without these, Chromium calls its maker's hosts at every start. */
const OFFLINE = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
];

const executablePath = ["chromium", "chromium-browser", "google-chrome"]
  .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
  .find(existsSync);

/** A need, for `describeWith`. */
export const chromium = () => !executablePath && "Chromium is not on PATH (.ci/run installs it)";

/** A real Chromium. Returns a function that opens a tab for one test, with Playwright's `newPage` options. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    browser = await driver.launch({ executablePath, args: [...OFFLINE, "--disable-gpu"] });
  });
  afterAll(() => browser?.close());

  return async (url, options = {}) => {
    const page = await browser.newPage(options);
    onTestFinished(() => page.close());
    page.setDefaultTimeout(90_000);
    const seen = { requests: [], errors: [] };
    page.on("request", (request) => seen.requests.push(request.url()));
    page.on("pageerror", (error) => seen.errors.push(error.message));
    // Chromium reports here whatever the content security policy has stopped.
    page.on("console", (message) => message.type() === "error" && seen.errors.push(message.text()));
    await page.goto(url);
    return { page, ...seen };
  };
}
