import fc from "fast-check";
import { expect, it } from "vitest";
import { formatDatabaseUrl, parseDatabaseUrl } from "./database-url.ts";

it.each([
  ["postgres://me:a@b@db/trips", { user: "me", password: "a@b", host: "db", dbname: "trips" }],
  ["postgres://me:100%@db?x=a@b", { user: "me", password: "100%", host: "db", x: "a@b" }],
  ["postgres://[::1]:5433,db/", { host: "::1,db", port: "5433," }],
  ["postgres://%2Frun%2Fpg/a%20b", { host: "/run/pg", dbname: "a b" }],
  ["postgres:///?options=-c+a%3D1+-c+timezone%3DUTC+3", { options: "-c a=1 -c timezone=UTC+3" }],
  ["postgres://me:pass/word@db/trips", undefined],
  ["mysql://db/trips", undefined],
])("reads %s", (url, parameters) => {
  expect(parseDatabaseUrl(url)).toEqual(parameters);
});

it("reads back any text that it has written", () => {
  const text = fc.string({ minLength: 1, unit: "grapheme-ascii" });
  const address = fc.constantFrom(
    { host: "db" },
    { host: "::1,b", port: "1,2" },
    { host: "/run", port: "3" },
  );
  fc.assert(
    fc.property(
      fc.record({ user: text, password: text, dbname: text, options: text }),
      address,
      (texts, at) => {
        expect(parseDatabaseUrl(formatDatabaseUrl({ ...texts, ...at }))).toEqual({ ...texts, ...at });
      },
    ),
  );
});
