/** A made-up register, with what real ones have: two spellings of a service, stray commas, a bad date. */
export function sampleIncidents(): string {
  return `Id,titre,description,service,date
1,Brancard indisponible,Attente de vingt minutes,Urgences,12/02/2025
2,Bracelet illisible,Réimprimé à l’accueil,urgences,27/03/2025
3,Commande incomplète,Compresses, seringues, sparadrap,Pharmacie,4 juin 2024
4,Écran figé,"Poste 2, redémarré",Radiologie,2024-09-16 08:30
5,Chariot mal rangé,Sortie de secours gênée,Urgences,05/11/2025
6,Rendez-vous en double,Second créneau libéré,Radiologie,21/12/2023
7,Clé égarée,Armoire de l’étage,Pharmacie,à préciser
`;
}

export const dropped = { "incidents.csv": sampleIncidents() };
