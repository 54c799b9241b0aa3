// Small helpers for the page. All text goes in as text.

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element as Kind;
}

/** A line of a panel. */
export function line(label: string, text: string, kind = ''): HTMLLIElement {
  const item = Object.assign(document.createElement('li'), { className: kind });
  item.append(Object.assign(document.createElement('b'), { textContent: label }), cut(text, 2000));
  return item;
}

export function cut(text: string, longest = 100_000): string {
  return text.length > longest ? `${text.slice(0, longest)}…` : text;
}

/** JSON, with what that lacks written as the command writes it, and a bigint as its digits in a string. */
export function json(value: unknown, indent = 0): string {
  const plain = (_key: string, own: unknown): unknown => {
    if (own instanceof Map) return { $map: [...own] };
    if (typeof own === 'number' && !Number.isFinite(own)) return { $num: String(own) };
    return typeof own === 'bigint' ? String(own) : own;
  };
  return JSON.stringify(value, plain, indent);
}

export function describe(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The text that `make` gives, or what is wrong. */
export function attempt(make: () => string): string {
  try {
    return cut(make());
  } catch (error) {
    return describe(error);
  }
}
