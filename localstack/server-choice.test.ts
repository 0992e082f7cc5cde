import { describe, expect, it } from "vitest";
import { embeddedAccess, externalAccess } from "./server-choice.ts";

const minio = {
  AWS_ENDPOINT_URL: "http://127.0.0.1:9000",
  AWS_ACCESS_KEY_ID: "dropoff",
  AWS_SECRET_ACCESS_KEY: "password",
  DROPOFF_BUCKET: "trips",
};

describe("an external server", () => {
  it("is chosen by an endpoint and a bucket together, and gets nothing else of the environment", () => {
    expect(externalAccess({ ...minio, AWS_PROFILE: "work" })).toEqual({ ...minio, AWS_REGION: "us-east-1" });
    expect(externalAccess({ ...minio, DROPOFF_BUCKET: "" })).toBeUndefined();
    expect(externalAccess({ ...minio, AWS_ENDPOINT_URL: undefined })).toBeUndefined();
  });

  it("is not what `dropoff env` printed for a home", () => {
    expect(externalAccess(embeddedAccess({ id: "0a1b2c3d" }, "http://127.0.0.1:4000"))).toBeUndefined();
  });

  it("is not what an earlier release printed either, but is a server with like keys and another secret", () => {
    const printed = embeddedAccess({ id: "0a1b2c3d" }, "http://127.0.0.1:4000");
    expect(externalAccess({ ...printed, AWS_SECRET_ACCESS_KEY: "local" })).toBeUndefined();
    expect(externalAccess({ ...printed, AWS_SECRET_ACCESS_KEY: "password" })).toBeDefined();
  });

  it("needs keys of its own", () => {
    expect(() => externalAccess({ ...minio, AWS_SECRET_ACCESS_KEY: "" })).toThrow("Give AWS_ACCESS_KEY_ID");
  });

  it("is never AWS itself", () => {
    expect(() =>
      externalAccess({ ...minio, AWS_ENDPOINT_URL: "https://s3.eu-west-3.amazonaws.com" }),
    ).toThrow("--stage");
  });
});
