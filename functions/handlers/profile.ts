import "../pipelines/index.ts";
import { profileWork } from "../pipelines/datasets/profile.ts";
import { undeclaredNameFault } from "../pipelines/names.ts";
import { profileHandler } from "../runtime/step.ts";

export const handler = profileHandler(profileWork(undeclaredNameFault));
