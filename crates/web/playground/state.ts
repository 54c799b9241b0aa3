// All that a link carries. It stays in the URL's fragment, which no server is sent.

export const FIELDS = ['document', 'data', 'dialect', 'mode', 'viewport', 'expression'] as const;

export type State = Record<(typeof FIELDS)[number], string>;

const MOST_BYTES = 4 << 20;

async function through(bytes: BlobPart, transform: GenericTransformStream): Promise<Uint8Array> {
  let total = 0;
  // A short link can unpack to anything.
  const bounded = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, out): void {
      total += chunk.length;
      if (total > MOST_BYTES) throw new Error('it is too large');
      out.enqueue(chunk);
    },
  });
  const stream = new Blob([bytes]).stream().pipeThrough<Uint8Array>(transform).pipeThrough(bounded);
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

export async function toFragment(state: State): Promise<string> {
  const packed = await through(JSON.stringify(state), new CompressionStream('deflate'));
  const base64 = btoa(Array.from(packed, (byte) => String.fromCharCode(byte)).join(''));
  return `#${base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')}`;
}

export async function fromFragment(fragment: string): Promise<State> {
  const binary = atob(fragment.slice(1).replaceAll('-', '+').replaceAll('_', '/'));
  const packed = Uint8Array.from(binary, (character) => character.charCodeAt(0));
  const given: Partial<State> = JSON.parse(
    new TextDecoder().decode(await through(packed, new DecompressionStream('deflate'))),
  );
  return Object.fromEntries(FIELDS.map((field) => [field, String(given[field] ?? '')])) as State;
}
