/** `weather-alerts` as `WeatherAlerts`, the form that SST wants for a component. */
export function componentName(name: string): string {
  return name.replace(/(?:^|-)(\w)/g, (_, letter: string) => letter.toUpperCase());
}

/** Tells one stage's metrics, and its Glue database, from another's. */
export function serviceName(): string {
  return `${$app.name}-${$app.stage}`;
}
