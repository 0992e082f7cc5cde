/** What is made of the zone shapes. Not under `reference/`, where a write would count as a drop. */
export const ZONES = "zones/";
export const ZONE_INDEX_KEY = `${ZONES}index.json.gz`;
