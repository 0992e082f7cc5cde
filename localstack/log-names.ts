import { functions } from "../stacks/index.ts";

/** The logs that dropoff writes itself. */
export const OWN_LOGS: string[] = [...functions.map(({ name }) => name), "stack"];

/** These may quote rows and queries. */
export const SERVER_LOGS: string[] = ["postgres", "kafka"];

export const ALL_LOGS: string[] = [...OWN_LOGS, ...SERVER_LOGS];
