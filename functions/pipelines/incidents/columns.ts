import type { HeaderNames } from "../../formats/headers.ts";

/** A remark, as in `Date (JJ/MM/AAAA)`, leaves a column what it is. A sign makes it a count, a share or a price. */
const isRemark = (note: string): boolean => !/[%‰#\p{Sc}]/u.test(note);

const column = (names: string, allows = isRemark): HeaderNames => ({ names: names.split(", "), allows });

export const COLUMNS = {
  Id: column(
    "id, #, identifiant, identifier, incident id, id incident, numéro, number, no, n°, num, référence, ref",
    (note) => note === "#" || isRemark(note),
  ),
  titre: column("titre, title, intitulé, objet, subject, sujet"),
  description: column("description, descriptif, desc, détails, détail"),
  service: column("service, services, department, département, dept, ward, unit, unité"),
  date: column(
    "date, incident date, date incident, date de l'incident, date d'incident, date of incident, datetime, date heure",
  ),
};

export type Column = keyof typeof COLUMNS;
