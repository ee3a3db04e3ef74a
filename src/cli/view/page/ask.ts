import type { Message, PackedFloats, Requests } from '../protocol.ts';

export interface Listener<Answer> {
  readonly signal?: AbortSignal;
  /** Hears every message as it comes, the last answer included. */
  onMessage?(message: Message<Answer>): void;
}

function unpackFloats(_key: string, value: unknown): unknown {
  const packed = (value as Partial<PackedFloats> | null)?.$float64;
  if (packed === undefined) return value;
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Float64Array(bytes.buffer);
}

async function* linesOf(body: NonNullable<Response['body']>): AsyncGenerator<string> {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = '';
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = piece.value.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() as string;
    yield* lines;
  }
}

/** Asks the server, and gives its last answer. */
export async function ask<Name extends keyof Requests>(
  name: Name,
  query: Requests[Name][0],
  { signal, onMessage }: Listener<Requests[Name][1]> = {},
): Promise<Requests[Name][1]> {
  const url = `${name}?${encodeURIComponent(JSON.stringify(query))}`;
  const response = await fetch(url, { signal }).catch(() => {
    throw new Error('The viewer has stopped. Run hickle view again.');
  });
  if (!response.ok || !response.body) throw new Error(await response.text());
  let answer: Requests[Name][1] | undefined;
  for await (const line of linesOf(response.body)) {
    signal?.throwIfAborted();
    const message: Message<Requests[Name][1]> = JSON.parse(line, unpackFloats);
    if (message.error !== undefined) throw new Error(message.error);
    onMessage?.(message);
    answer = message.answer ?? answer;
  }
  return answer as Requests[Name][1];
}
