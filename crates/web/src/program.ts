import * as raw from '#raw';
import { Handle, need } from './boundary.js';
import type { Dialect } from './engine.js';
import type { BindweedError } from './errors.js';
import { Input } from './input.js';
import { Instance } from './instance.js';
import type { Data } from './values.js';
import { decode } from './wire.js';

export interface InstanceOptions {
  /** Makes its random numbers repeatable. */
  seed?: number;
  /** An instance whose place it takes, as after a turn of the screen. It gets that one's data, its clock and what it preserves. */
  succeeding?: Instance;
}

/** A compiled document. It never changes. */
export class Program {
  readonly #handle: Handle<raw.Program>;

  /** @internal */
  constructor(create: () => raw.Program) {
    this.#handle = new Handle('program', create);
  }

  /** A new instance, on which no frame has run yet. */
  instance(data?: Data, { seed, succeeding }: InstanceOptions = {}): Instance {
    const instance = this.#handle.use(
      (own) => new Instance(() => succeeding?.handle.useAlone((old) => own.instance_from(old)) ?? own.instance()),
    );
    if (seed !== undefined) instance.handle.use((own) => own.set_seed(seed));
    if (data !== undefined) instance.setData(data);
    return instance;
  }

  /** The handle for a variable, or for a path inside one such as `rows[2].name`. */
  input(path: string): Input {
    return this.#handle.use((own) => new Input(() => own.input(String(path))));
  }

  /** The paths in the data that it reads, each as far as its keys are constant. */
  get inputs(): string[] {
    return decode(this.#handle.use((own) => own.inputs()));
  }

  /** The language that it was written in. */
  get dialect(): Dialect {
    return this.#handle.use((own) => own.dialect()) as Dialect;
  }

  /** Whether it is an APL document, whose result is a tree of components. */
  get hasComponents(): boolean {
    return this.#handle.use((own) => own.has_components());
  }

  /** What was wrong with the document but did not stop it from being compiled. */
  get warnings(): BindweedError[] {
    return decode(this.#handle.use((own) => own.warnings()));
  }

  /** A listing of the bytecode, for people. */
  disassemble(): string {
    need(raw.Program.prototype.disassemble, 'disassemble');
    return this.#handle.use((own) => own.disassemble());
  }

  /** The compiled file, which `load` opens in this release and in every later one. */
  toBytes(): Uint8Array {
    need(raw.Program.prototype.to_bytes, 'save');
    return this.#handle.use((own) => own.to_bytes());
  }

  /** Gives its memory back once its instances are freed too. They live on. */
  free(): void {
    this.#handle.free();
  }
}
