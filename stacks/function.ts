import type { Settings } from "../functions/pipelines/settings.ts";
import type { FunctionDeclaration } from "../functions/runtime/function.ts";

export interface FunctionSpec extends FunctionDeclaration<keyof Settings> {
  /** The module that exports `handler`: from the project's root, without its extension. */
  module: string;
}
