import { expect, it } from "vitest";
import { idleInDeployment, idleLocally, idleOnStage } from "./idle-settings.ts";

it("names settings for AWS on a laptop, and says nothing of those that work or are empty", () => {
  const env = { DROPOFF_BASTION: "true", DROPOFF_LAMBDA_QUOTAS: "10,3008", DROPOFF_ALARM_EMAIL: "" };
  expect(idleLocally({ ...env, DROPOFF_ALERT_URL: "http://a", DROPOFF_LAUNCHER: "1" })).toEqual([
    "DROPOFF_LAMBDA_QUOTAS, DROPOFF_BASTION have no effect on this machine, only on AWS.",
  ]);
});

it("names an alert URL that the stage was not deployed with", () => {
  const env = { DROPOFF_ALERT_URL: "http://a" };
  expect(idleOnStage(env, { postsAlerts: true })).toEqual([]);
  expect(idleOnStage(env, {})).toEqual([expect.stringContaining("until it is deployed with")]);
});

it("names what a deployment would pass over", () => {
  const env = { DROPOFF_DATABASE_MAX_ACU: "2", DROPOFF_KAFKA_TLS: "true" };
  expect(idleInDeployment({ ...env, DROPOFF_KAFKA_BROKERS: "a:1" }, false)).toEqual([]);
  expect(idleInDeployment(env, true)).toEqual([
    "DROPOFF_DATABASE_MAX_ACU has no effect without Aurora.",
    "DROPOFF_KAFKA_TLS has no effect without DROPOFF_KAFKA_BROKERS.",
  ]);
});
