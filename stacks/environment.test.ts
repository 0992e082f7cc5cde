import { expect, it } from "vitest";
import { environmentOf } from "./environment.ts";
import { functions } from "./index.ts";

it("deploys nothing of the network that the deploying machine is on", () => {
  const names = ["HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "NO_PROXY", "NODE_EXTRA_CA_CERTS"];
  const env = { ...Object.fromEntries(names.map((name) => [name, "office"])), START_DATE: "2025-01" };
  const values = functions.flatMap((spec) =>
    Object.values(environmentOf(spec, { bucket: "bucket", queueUrls: {}, env })),
  );
  expect(values).toContain("2025-01");
  expect(values).not.toContain("office");
});
