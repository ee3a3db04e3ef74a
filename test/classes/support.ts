import { dumps, HickleError, load } from '../../src/index.ts';

/** Dumps and loads with the same options, and collects the warnings of both. */
export async function roundTrip(value, { skipUnsupported, ...options } = {}) {
  const warnings = [];
  const all = { ...options, onWarning: (warning) => warnings.push(warning) };
  const bytes = await dumps(value, { ...all, skipUnsupported });
  return { back: await load(bytes, all), bytes, warnings };
}

export const quiet = { onWarning() {} };

/** The HickleError that a promise rejects with, or that a function throws. */
export async function failure(action) {
  try {
    await (typeof action === 'function' ? action() : action);
  } catch (error) {
    if (error instanceof HickleError) return error;
    throw error;
  }
  throw new Error('It did not fail.');
}
