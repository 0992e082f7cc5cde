import "../pipelines/index.ts";
import { poll } from "../pipelines/weather/poll.ts";

export const handler = poll;
