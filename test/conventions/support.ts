import { load } from '../../src/index.ts';
import { openForTest } from '../store/support.ts';
import { fixture } from '../support/tools.ts';

/** A fixture's value, with the messages of its warnings. */
export async function loadFixture(name, options = {}) {
  const warnings = [];
  const onWarning = ({ message }) => warnings.push(message);
  return { file: await load(fixture('conventions', name), { onWarning, ...options }), warnings };
}

export const openFixture = (name, options = {}) =>
  openForTest(fixture('conventions', name), options);

export const utc = (text) => new Date(`${text}Z`);
