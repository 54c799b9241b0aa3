/** The cause of an error, for programs to match on. Later releases may add to these. */
export type ErrorKind =
  | 'syntax'
  | 'json'
  | 'name'
  | 'argument'
  | 'type'
  | 'arithmetic'
  | 'missing'
  | 'cycle'
  | 'limit'
  | 'host'
  | 'input'
  | 'document'
  | 'format'
  | 'unsupported'
  | 'suspicious';

/** What went wrong, and where. Warnings and findings are of this type too. Its `message` has the place and the cause. */
export class BindweedError extends Error {
  override readonly name = 'BindweedError';
  /** The cause, without the place. */
  readonly reason: string;
  declare readonly help?: string;
  /** Where in the document, such as `mainTemplate.items[0].text`. */
  declare readonly path?: string;
  /** The string that holds the expression. */
  declare readonly text?: string;
  /** The slice of `text` that is at fault. */
  declare readonly span?: readonly [number, number];
  /** In the JSON text, from 1. */
  declare readonly line?: number;
  /** From 1, in code points. */
  declare readonly column?: number;
  /** The name of the limit that was passed. */
  declare readonly limit?: string;

  constructor(
    readonly kind: ErrorKind,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.reason = message;
  }
}

/** The last exception of a host function. The engine keeps only its text. */
let lastFailure: { text: string; thrown: unknown } | undefined;

/** @internal Returns the text. */
export function rememberFailure(thrown: unknown): string {
  lastFailure = { text: String(thrown), thrown };
  return lastFailure.text;
}

/** @internal */
export function errorFrom({
  description,
  ...fields
}: {
  description: string;
  kind: ErrorKind;
  reason: string;
}): BindweedError {
  const isCaused = lastFailure !== undefined && fields.kind === 'host' && fields.reason.endsWith(lastFailure.text);
  return Object.assign(
    new BindweedError(fields.kind, description, isCaused ? { cause: lastFailure?.thrown } : {}),
    fields,
  );
}
