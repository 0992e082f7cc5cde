/** The top folders that every pipeline shares. Users' scripts depend on them. */
export const CLEANED = "cleaned/";
export const REJECTED = "rejected/";
export const RECEIPTS = "receipts/";
export const ICEBERG = "iceberg/";
export const REBUILDS = "rebuilds/";
export const SCHEMAS = "schemas/";

/** What sweeps note of the receipts that have no work left. */
export const AT_REST_KEY = "sweeps/at-rest.json";
/** The config in force. */
export const CONFIG_KEY = "config/dropoff.json";
/** On a user's own server, it tells the bucket from a later one of the same name. */
export const BUCKET_ID_KEY = "config/bucket-id";
