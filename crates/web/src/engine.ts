import * as raw from '#raw';
import { currentGeneration, Handle, need } from './boundary.js';
import { BindweedError, rememberFailure } from './errors.js';
import { Expression } from './expression.js';
import { Program } from './program.js';
import type { Data, Value } from './values.js';
import { dataOf, decode, encode, type Message } from './wire.js';

export type Dialect = 'apl' | 'soy' | 'temen' | 'ax';

/** What APL can convert a result to, as it does a property. */
export type Coercion = 'boolean' | 'number' | 'string' | 'color' | 'dimension';

export type Limit =
  | 'source-size'
  | 'nesting'
  | 'expression-size'
  | 'program-size'
  | 'recursion'
  | 'components'
  | 'string-size'
  | 'list-size'
  | 'instructions'
  | 'memory';

/** The screen. The default is 1280x800 pixels at 160 dpi, `rectangle`, `dark` and `hub`. */
export interface Viewport {
  pixelWidth?: number;
  pixelHeight?: number;
  dpi?: number;
  shape?: 'rectangle' | 'round';
  theme?: string;
  mode?: 'hub' | 'tv' | 'mobile' | 'auto' | 'pc';
}

/** A function for expressions to call. What it throws becomes the error of the binding that called it. */
export type HostCall = (...values: never[]) => unknown;

/** A host function with options. A bare one is not pure. */
export interface HostFunction {
  call: HostCall;
  /** Whether its calls may be folded, shared and skipped. */
  pure?: boolean;
  /** Lets temen pass arguments by name. */
  parameters?: string[];
}

export interface Settings {
  /** By default APL, unless a document has temen's formulas in it. */
  dialect?: Dialect | undefined;
  /** Whom APL follows where its manual and a device disagree. */
  mode?: 'spec' | 'device';
  delimiters?: 'braces' | 'angles' | 'both';
  viewport?: Viewport;
  environment?: object;
  resources?: object;
  /** Soy's compile-time globals. */
  globals?: object;
  /** The field names of each proto that Soy can initialize. */
  messages?: Record<string, string[]>;
  /** Documents or their JSON texts, by `NAME@VERSION`. */
  packages?: Record<string, object | string>;
  /** Resolves APL in full: every property as a device converts it, and graphics. */
  typed?: boolean;
  /** Runs APL's handlers. */
  commands?: boolean;
  /** Runs APL as a device does, short of layout and painting. It implies `typed` and `commands`. */
  full?: boolean;
  /** Takes a skill's whole response for the document and the data of its directive. */
  skillResponse?: boolean;
  functions?: Record<string, HostCall | HostFunction>;
  limits?: Partial<Record<Limit, number>>;
}

/** One thing that {@link Engine.check} found. */
export interface Finding {
  severity: 'error' | 'warning';
  error: BindweedError;
}

/** One part of an expression that was evaluated. */
export interface Step {
  text: string;
  /** How many other parts it lies in. */
  depth: number;
  value: Value;
  error: BindweedError | null;
}

/** JSON text, as a string or as bytes, or else its value. */
export type Document = string | Uint8Array | object;

function bytesOf(document: Document): Uint8Array | undefined {
  if (typeof document === 'string') return new TextEncoder().encode(document);
  return ArrayBuffer.isView(document)
    ? new Uint8Array(document.buffer, document.byteOffset, document.byteLength)
    : undefined;
}

function answering(call: HostCall): (message: Message) => Message | string {
  return (message) => {
    try {
      const result = call(...decode<never[]>(message));
      if (result instanceof Promise) throw new TypeError('a host function cannot be async');
      return encode(result);
    } catch (thrown) {
      return rememberFailure(thrown);
    }
  };
}

function start(settings: Message, functions: Required<Settings>['functions']): Handle<raw.Engine> {
  const handle = new Handle('engine', () => new raw.Engine(...settings));
  for (const [name, given] of Object.entries(functions)) {
    const { call, pure = false, parameters = [] }: HostFunction = typeof given === 'function' ? { call: given } : given;
    if (typeof call !== 'function') throw new BindweedError('input', `\`${name}\` is not a function`);
    handle.use((engine) => engine.define(name, answering(call), pure, parameters.map(String)));
  }
  return handle;
}

/** Compiles and loads documents. Set it up once, and use it for any number of them. */
export class Engine {
  readonly #settings: Omit<Settings, 'functions'>;
  readonly #start: () => Handle<raw.Engine>;
  #handle: Handle<raw.Engine>;
  #generation = currentGeneration();

  constructor({ functions = {}, ...settings }: Settings = {}) {
    const message = encode(settings);
    this.#settings = settings;
    this.#start = () => start(message, functions);
    this.#handle = this.#start();
  }

  /** An engine has no state of its own, so it outlives a restart of the module. */
  #use<T>(call: (engine: raw.Engine) => T): T {
    if (this.#generation !== currentGeneration())
      [this.#handle, this.#generation] = [this.#start(), currentGeneration()];
    return this.#handle.use(call);
  }

  /** The value of an expression. To evaluate it often, keep its {@link expression}. */
  evaluate(text: string, data?: Data): Value {
    const expression = this.expression(text);
    try {
      return expression.evaluate(data);
    } finally {
      expression.free();
    }
  }

  /** Compiles a lone expression: in APL a string with any number of `${...}`, and in the other dialects a bare one. */
  expression(text: string, coerce?: Coercion): Expression {
    need(raw.Engine.prototype.expression, 'compile');
    return this.#use((engine) => new Expression(() => engine.expression(String(text), coerce && String(coerce))));
  }

  /** Compiles an APL document, a temen document or any JSON. */
  compile(document: Document): Program {
    need(raw.Engine.prototype.compile, 'compile');
    const json = bytesOf(document);
    if (json) return this.#use((engine) => new Program(() => engine.compile(json)));
    const message = encode(document);
    return this.#use((engine) => new Program(() => engine.compile_value(...message)));
  }

  /** Verifies and opens a compiled file. Of this engine, only the functions and the limits apply. */
  load(file: Uint8Array | ArrayBuffer): Program {
    const bytes = bytesOf(file) ?? new Uint8Array(file);
    return this.#use((engine) => new Program(() => engine.load(bytes)));
  }

  /**
   * Finds the mistakes that leave a screen blank, and with `data`, the paths that find nothing.
   * For a document that is a value, lines and columns are those of its JSON with an indent of 2.
   */
  check(document: Document, data?: Data): Finding[] {
    need(raw.Engine.prototype.check, 'check');
    const given = encode(dataOf(data));
    const json = bytesOf(document) ?? this.#jsonOf(encode(document));
    const findings = decode<[boolean, BindweedError][]>(this.#use((engine) => engine.check(json, ...given)));
    return findings.map(([isError, error]) => ({ severity: isError ? 'error' : 'warning', error }));
  }

  #jsonOf(value: Message): Uint8Array {
    return new TextEncoder().encode(this.#use((engine) => engine.json_of(...value)));
  }

  /** The first 400 parts of an expression that are evaluated, each before those in it. It calls no host function. */
  explain(text: string, data?: Data): Step[] {
    need(raw.Engine.prototype.explain, 'explain');
    const given = encode({ settings: { ...this.#settings, packages: undefined }, data: dataOf(data) });
    const steps = decode<[string, number, Value | BindweedError][]>(
      this.#use((engine) => engine.explain(String(text), ...given)),
    );
    return steps.map(([text, depth, result]) =>
      result instanceof BindweedError
        ? { text, depth, value: null, error: result }
        : { text, depth, value: result, error: null },
    );
  }

  /** Gives its memory back at once. What it has compiled lives on. */
  free(): void {
    this.#handle.free();
  }
}
