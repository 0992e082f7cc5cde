/** The top folders of the bucket. Users' scripts depend on them. */
export const RAW = "raw/";
export const INCIDENTS = "incidents/";
export const WEATHER = "weather/";
export const REFERENCE = "reference/";
export const CLEANED = "cleaned/";
export const REJECTED = "rejected/";
export const RECEIPTS = "receipts/";
export const ICEBERG = "iceberg/";

export const ZONE_LOOKUP_KEY = `${REFERENCE}taxi_zone_lookup.csv`;
export const ZONE_SHAPES_KEY = `${REFERENCE}taxi_zones.zip`;
