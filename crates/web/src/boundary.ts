// Starts the WebAssembly module, and guards every call into it.

import * as raw from '#raw';
import { BindweedError } from './errors.js';
import { decode } from './wire.js';

async function compileModule(url: URL): Promise<WebAssembly.Module> {
  if (url.protocol === 'file:') {
    // A bundler for the browser must not go looking for it.
    const name = 'node:fs/promises';
    const files: { readFile(url: URL): Promise<BufferSource> } = await import(
      /* @vite-ignore */ /* webpackIgnore: true */ name
    );
    return WebAssembly.compile(await files.readFile(url));
  }
  const response = await fetch(url);
  if (!response.ok) throw new Error(`cannot fetch ${url}: ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

await raw.default({ module_or_path: await compileModule(new URL('./bindweed.wasm', import.meta.url)) });

/** How often the module has been started anew. */
let generation = 0;
let openCalls = 0;
/** What has stopped the module in the middle of its work, until the outermost call has returned. */
let trap: Error | undefined;

export function currentGeneration(): number {
  return generation;
}

/** Runs a call into the module, and throws only {@link BindweedError}s for it. */
export function guarded<T>(call: () => T): T {
  openCalls += 1;
  try {
    if (trap) throw trap;
    const result = call();
    if (trap) throw trap;
    return result;
  } catch (thrown) {
    if (Array.isArray(thrown)) throw decode(thrown);
    const isTrap =
      thrown instanceof WebAssembly.RuntimeError || (thrown instanceof Error && /stack|recursion/.test(thrown.message));
    if (!isTrap || thrown instanceof BindweedError) throw thrown;
    trap = thrown;
    const message = 'the engine ran out of stack or memory and has been started anew: lower its limits';
    throw new BindweedError('limit', message, { cause: thrown });
  } finally {
    openCalls -= 1;
    if (trap && openCalls === 0) {
      trap = undefined;
      generation += 1;
      raw.__wbg_reset_state();
    }
  }
}

/** Owns something in the module's memory. If it is never freed, the garbage collector sees to that in time. */
export class Handle<Raw extends { free(): void }> {
  #raw: Raw | undefined;
  readonly #name: string;
  readonly #generation = generation;
  #users = 0;

  constructor(name: string, create: () => Raw) {
    this.#name = name;
    this.#raw = guarded(create);
  }

  use<T>(call: (raw: Raw) => T): T {
    const own = this.#raw;
    if (own === undefined) throw new BindweedError('input', `the ${this.#name} has been freed`);
    if (this.#generation !== generation) {
      throw new BindweedError('input', `the ${this.#name} was lost when the engine was started anew`);
    }
    this.#users += 1;
    try {
      return guarded(() => call(own));
    } finally {
      this.#users -= 1;
    }
  }

  /** As {@link use}, for what a host function must not do while it is being called. */
  useAlone<T>(call: (raw: Raw) => T): T {
    if (this.#users > 0) throw new BindweedError('input', `the ${this.#name} is in the middle of another call`);
    return this.use(call);
  }

  free(): void {
    if (this.#raw !== undefined && this.#generation === generation) this.useAlone((own) => own.free());
    this.#raw = undefined;
  }
}

/** Throws unless this build has a function. */
export function need(built: unknown, what: string): void {
  if (!built) throw new BindweedError('unsupported', `this build cannot ${what}: import from 'bindweed' for that`);
}
