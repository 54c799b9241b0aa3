// APL's text has a few tags. They become elements that are made here, one by one, so no text is ever parsed as HTML.

const TAGS = new Map(
  Object.entries({
    b: 'b',
    strong: 'b',
    i: 'i',
    em: 'i',
    u: 'u',
    strike: 's',
    tt: 'code',
    code: 'code',
    sup: 'sup',
    sub: 'sub',
  }),
);
const ENTITIES = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: '\u00a0' }));
const DEEPEST = 32;

function withEntitiesDecoded(text: string): string {
  return text.replace(/&(#x[\da-f]{1,6}|#\d{1,7}|[a-z]{2,4});/gi, (whole, name: string) => {
    const code = Number(name.replace('#', '0'));
    return ENTITIES.get(name) ?? (code <= 0x10ffff ? String.fromCodePoint(code) : whole);
  });
}

/** Any tag that it does not know is dropped. */
export function markup(text: string): HTMLElement {
  const root = document.createElement('span');
  const open: HTMLElement[] = [];
  for (const [piece, closes, name] of text.matchAll(/<(\/?)([a-z]+)(?![a-z])[^<>]*>|<|[^<]+/gi)) {
    const inside = open.at(-1) ?? root;
    const tag = TAGS.get(name?.toLowerCase() ?? '');
    if (name === undefined) inside.append(withEntitiesDecoded(piece));
    else if (name.toLowerCase() === 'br') inside.append(document.createElement('br'));
    else if (closes && inside.localName === tag) open.pop();
    else if (!closes && tag && open.length < DEEPEST) open.push(inside.appendChild(document.createElement(tag)));
  }
  return root;
}
