/** A home's note that its bucket on a user's server was lost. The stack writes it, and commands warn while it is there. */
import { join } from "node:path";

export interface Loss {
  /** As `locationOf` gives it. */
  location: string;
  noticed_at: string;
}

export function lossRecord(homeFolder: string): string {
  return join(homeFolder, "lost-bucket.json");
}

export function describeLoss({ location }: Loss): string {
  return (
    `The bucket ${location} was lost or emptied, as when LocalStack restarts. Its dropped files, receipts and ` +
    "outputs are gone, and dropoff has set it up anew. PostgreSQL keeps its rows."
  );
}
