import { hasCode, type Warning } from '../../common/errors.ts';
import { explain } from '../explain.ts';
import { readCells } from './cells.ts';
import { readDetails, readMembers } from './details.ts';
import { readPlot } from './plot.ts';
import type { Message, Path } from './protocol.ts';
import { type Subject, subjectAt } from './subject.ts';
import type { ViewedFile } from './viewed-file.ts';

/** The way back to the page for one request. */
export interface Reply {
  readonly signal: AbortSignal;
  send(message: Message<unknown>): void;
}

type Answer = (file: ViewedFile, query: unknown, reply: Reply) => Promise<unknown>;

const MOST_TRIES = 3;

/** An answer about the value at the query's path. */
function about<Query>(
  read: (subject: Subject, query: Query, send: Reply['send']) => Promise<unknown>,
): Answer {
  return async (file, query, { signal, send }) => {
    const { path } = query as { path: Path };
    const onWarning = ({ message }: Warning): void => send({ warning: explain(message) });
    const reader = { ...file, options: { signal, onWarning } };
    for (let tries = 1; ; tries++) {
      try {
        return await read(await subjectAt(reader, path), query as Query, send);
      } catch (error) {
        // A server does not keep the old state of a file for its readers.
        if (!hasCode(error, 'SOURCE_CHANGED') || tries === MOST_TRIES) throw error;
        await file.refresh();
      }
    }
  };
}

/** What the page may ask for. `protocol.ts` has the types. */
export const ANSWERS: ReadonlyMap<string, Answer> = new Map([
  ['state', (file: ViewedFile) => file.state()],
  ['members', about(readMembers)],
  ['details', about(readDetails)],
  ['cells', about(readCells)],
  ['plot', about(readPlot)],
]);
