/** What a field's name means in a shape. */
import { plain } from "./fields.ts";
import {
  DIMENSIONS,
  type Measure,
  type Name,
  OTHER_NAMES,
  PLACE_BLOCKS,
  PLACE_NAMES,
  TIME_NAMES,
  WEATHER_NAMES,
} from "./names.ts";
import type { Shape } from "./shapes.ts";
import type { Unit } from "./units.ts";

export interface Role {
  name: Name;
  /** Of several fields with one name, the lowest is trusted most. */
  rank: number;
  /** Its block and name, which a value shares with the field that states its very unit. */
  spelling: string;
  /** The field states the unit of `name`, and is not its value. */
  statesUnit?: true;
  /** The unit that its name ends in. */
  unit?: Unit;
  inSeries?: boolean;
}

const UNIT_WORDS = ["unit", "units", "unitcode", "uom"];
const UNITS_OF_SPEED = ["unitsspeed", "unitsvelocity", "speedunit", "speedunits"];

const vocabularies = new Map<Shape, Map<string, Role>>();

/** Every `plain` name that the shape has a use for. */
export function rolesIn(shape: Shape): Map<string, Role> {
  const vocabulary = vocabularies.get(shape) ?? vocabularyOf(shape);
  vocabularies.set(shape, vocabulary);
  return vocabulary;
}

function vocabularyOf({ blocks, series, names: own = {} }: Shape): Map<string, Role> {
  const roles = new Map<string, Role>();
  const add = (written: string, role: Omit<Role, "rank">): void => {
    if (!roles.has(written)) roles.set(written, { ...role, rank: roles.size });
  };
  const stems = (names: Partial<Record<Name, string>>): [Name, string][] =>
    (Object.entries(names) as [Name, string][]).flatMap(([name, list]) =>
      [...list.split(" "), ...(own[name]?.split(" ") ?? [])].map((stem): [Name, string] => [
        name,
        plain(stem),
      ]),
    );
  const places = [...new Set([...blocks, "", series ?? ""])].map(plain);
  const isSeries = (block: string): boolean => series !== undefined && block === plain(series);

  for (const block of places) {
    for (const [name, stem] of stems(WEATHER_NAMES)) {
      const role = { name, spelling: block + stem, inSeries: isSeries(block) };
      add(block + stem, role);
      if (!(name in DIMENSIONS)) continue;
      add(`${block}${stem}value`, role);
      for (const [suffix, unit] of DIMENSIONS[name as Measure].named)
        for (const link of ["", "in", "deg"]) add(block + stem + link + suffix, { ...role, unit });
      for (const word of UNIT_WORDS) {
        add(block + stem + word, { ...role, statesUnit: true });
        add(block + word + stem, { ...role, statesUnit: true });
      }
    }
    for (const written of UNITS_OF_SPEED)
      add(block + written, { name: "wind", spelling: "", statesUnit: true, inSeries: isSeries(block) });
  }
  // A message's own time comes before that of its block.
  for (const [name, stem] of stems({ ...TIME_NAMES, ...OTHER_NAMES }))
    for (const block of ["", ...places])
      add(block + stem, { name, spelling: stem, inSeries: isSeries(block) });
  for (const [name, stem] of stems(PLACE_NAMES))
    for (const block of [...PLACE_BLOCKS, ...places]) add(block + stem, { name, spelling: stem });
  return roles;
}
