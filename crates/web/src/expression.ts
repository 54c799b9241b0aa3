import type * as raw from '#raw';
import { Handle } from './boundary.js';
import type { BindweedError } from './errors.js';
import type { Data, Value } from './values.js';
import { dataOf, decode, encode } from './wire.js';

/** A compiled expression. */
export class Expression {
  readonly #handle: Handle<raw.Expression>;

  /** @internal */
  constructor(create: () => raw.Expression) {
    this.#handle = new Handle('expression', create);
  }

  /** Its value for the variables in `data`. */
  evaluate(data?: Data): Value {
    const message = encode(dataOf(data));
    return decode(this.#handle.use((own) => own.evaluate(...message)));
  }

  /** The paths in the data that it reads, each as far as its keys are constant. */
  get inputs(): string[] {
    return decode(this.#handle.use((own) => own.inputs()));
  }

  /** What was wrong with it but did not stop it from being compiled. */
  get warnings(): BindweedError[] {
    return decode(this.#handle.use((own) => own.warnings()));
  }

  /** A listing of the bytecode, for people. */
  disassemble(): string {
    return this.#handle.use((own) => own.disassemble());
  }

  /** Gives its memory back at once. */
  free(): void {
    this.#handle.free();
  }
}
