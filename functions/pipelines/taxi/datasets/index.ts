import type { Dataset } from "./dataset.ts";
import { green } from "./green.ts";
import { yellow } from "./yellow.ts";

export const datasets: Dataset[] = [yellow, green];
