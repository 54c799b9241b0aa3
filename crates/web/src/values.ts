/** A color. Its text is `#rrggbbaa`, which CSS takes. */
export class Color {
  /** @param rgba 0xRRGGBBAA */
  constructor(readonly rgba: number) {}

  toString(): string {
    return `#${(this.rgba >>> 0).toString(16).padStart(8, '0')}`;
  }

  toJSON(): { $color: string } {
    return { $color: this.toString() };
  }
}

/** An absolute dimension. */
export class Dp {
  constructor(readonly amount: number) {}

  toString(): string {
    return `${this.amount}dp`;
  }

  toJSON(): { $dp: number } {
    return { $dp: this.amount };
  }
}

/** A relative dimension: 23 is 23%. */
export class Percent {
  constructor(readonly amount: number) {}

  toString(): string {
    return `${this.amount}%`;
  }

  toJSON(): { $percent: number } {
    return { $percent: this.amount };
  }
}

/** The type of {@link AUTO} and {@link FUNCTION}. */
export class Special {
  constructor(readonly name: 'auto' | 'function') {}

  toString(): string {
    return this.name;
  }

  toJSON(): Record<string, true> {
    return { [`$${this.name}`]: true };
  }
}

/** The dimension `auto`. */
export const AUTO: Special = new Special('auto');

/** A function of an expression, which cannot be called from outside. */
export const FUNCTION: Special = new Special('function');

/** What comes out of the engine. An integer past 2^53 is a bigint, and a Soy map with keys that are not strings a `Map`. */
export type Value =
  | null
  | boolean
  | number
  | bigint
  | string
  | Value[]
  | { [key: string]: Value }
  | Map<Value, Value>
  | Color
  | Dp
  | Percent
  | Special;

/** Variables by name: an object, or the JSON text of one. */
export type Data = object | string;
