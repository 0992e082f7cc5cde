import "../pipelines/index.ts";
import { postOnSchedule } from "../alerts/post.ts";

export const handler = postOnSchedule;
