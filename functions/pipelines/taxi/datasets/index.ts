import type { Dataset } from "./dataset.ts";
import { fhv } from "./fhv.ts";
import { fhvhv } from "./fhvhv.ts";
import { green } from "./green.ts";
import { yellow } from "./yellow.ts";

export const datasets: Dataset[] = [yellow, green, fhv, fhvhv];
