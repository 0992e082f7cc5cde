import { Logger } from "@aws-lambda-powertools/logger";
import { Metrics, MetricUnit } from "@aws-lambda-powertools/metrics";
import { describeError, isUnexpected, stackOf, withoutCells } from "../errors.ts";
import { METRICS_NAMESPACE, type MetricName } from "./metric-names.ts";

/** Log counts and keys, never the text of a row. */
export const logger = new Logger({ serviceName: "dropoff" });

/** What a log may tell of an error. */
export function errorFields(error: unknown): { cause: string; stack?: string } {
  return {
    cause: withoutCells(describeError(error)),
    stack: isUnexpected(error) ? stackOf(error) : undefined,
  };
}

/** Writes one line in CloudWatch's embedded format, which needs no network and so works in the VPC. */
export function publishMetrics(step: string, values: Partial<Record<MetricName, number>>): void {
  // The dimension `service` is POWERTOOLS_SERVICE_NAME, which tells one stage from another.
  const metrics = new Metrics({ namespace: METRICS_NAMESPACE });
  metrics.addDimension("step", step);
  for (const [name, value] of Object.entries(values)) {
    metrics.addMetric(name, name === "Duration" ? MetricUnit.Seconds : MetricUnit.Count, value);
  }
  metrics.publishStoredMetrics();
}
