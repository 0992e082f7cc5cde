export const REFERENCE = "reference/";
export const ZONE_LOOKUP_KEY = `${REFERENCE}taxi_zone_lookup.csv`;
export const ZONE_SHAPES_KEY = `${REFERENCE}taxi_zones.zip`;

/** What is made of the zone shapes. Not under `reference/`, where a write would count as a drop. */
export const ZONES = "zones/";
export const ZONE_INDEX_KEY = `${ZONES}index.json.gz`;
