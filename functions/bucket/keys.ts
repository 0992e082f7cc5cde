/** The top folders that every pipeline shares. Users' scripts depend on them. */
export const CLEANED = "cleaned/";
export const REJECTED = "rejected/";
export const RECEIPTS = "receipts/";
export const ICEBERG = "iceberg/";
export const REBUILDS = "rebuilds/";
export const SCHEMAS = "schemas/";

/** The config in force. */
export const CONFIG_KEY = "config/dropoff.json";
