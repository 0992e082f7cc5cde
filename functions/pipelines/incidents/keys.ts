export const INCIDENTS = "incidents/";
