import { CommanderError } from 'commander';
import { explain } from './explain.ts';
import { endIfInterrupted } from './interrupt.ts';
import { runProgram } from './program.ts';
import { clearStatus, complain, watchOutput } from './terminal.ts';

const TROUBLE = 2;

function fail(error: unknown): void {
  // Commander has already printed its help or its complaint.
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : TROUBLE;
  else {
    process.exitCode = TROUBLE;
    complain(explain(error));
  }
}

watchOutput();
// Node would print the stack, and for h5wasm a source line of 4 MB.
process.on('uncaughtException', (error) => {
  fail(error);
  process.exit();
});
runProgram(process.argv.slice(2)).then(clearStatus, (error: unknown) => {
  endIfInterrupted();
  fail(error);
});
