/** How often a task is tried, and a message delivered, before it counts as failed. AWS advises 5 or more. */
export const MOST_ATTEMPTS = 5;
