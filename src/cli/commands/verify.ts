import { hasCode } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';
import { formatBytes } from '../../core/items/tree-text.ts';
import { sessionOn } from '../../core/store/open.ts';
import { nodeRuntime } from '../../node-wiring.ts';
import { explain, labelOf } from '../explain.ts';
import { isDamage, reasonOf } from '../faults.ts';
import type { ReportFlags } from '../flags.ts';
import { toJson } from '../json.ts';
import { formatLocation } from '../location.ts';
import { plural } from '../numbers.ts';
import { readOptions } from '../settings.ts';
import { paint, print, printJson } from '../terminal.ts';
import { type Coverage, readAllData, type Tally } from '../verify/data.ts';
import { surveyObjects } from '../verify/objects.ts';
import { checkValues, type Fault } from '../verify/values.ts';

interface Findings extends Coverage {
  readonly faults: readonly Fault[];
}

const NONE: Tally = { datasets: 0, bytes: 0 };

async function inspectFile(file: string, flags: ReportFlags): Promise<Findings> {
  // A class without a loader is no fault of the file, so it needs no warning here.
  const session = sessionOn(nodeRuntime, file, { ...readOptions(flags), onWarning: () => {} });
  const job = session.job({});
  try {
    const opened = await session.files.acquire(job);
    try {
      const survey = await surveyObjects(opened.reader, job);
      const coverage = await readAllData(opened, survey, job);
      return {
        ...coverage,
        faults: await checkValues(() => session.find(opened, [], job), survey),
      };
    } finally {
      await session.files.release(opened);
    }
  } catch (error) {
    if (!hasCode(error, 'DAMAGED', 'TRUNCATED')) throw error;
    return { checksummed: NONE, unchecked: NONE, faults: [{ keys: [], error }] };
  } finally {
    await session.close();
  }
}

function faultLine({ keys, region, error }: Fault): string {
  const label = isDamage(error) ? paint('red', 'damaged') : paint('yellow', 'not read');
  const place = paint('bold', formatLocation(keys)) + (region ? ` [${region}]` : '');
  return `${label}  ${place}: ${printable(explain(reasonOf(error)))}`;
}

function summaryLines(file: string, { faults, checksummed, unchecked }: Findings): string[] {
  const amount = ({ datasets, bytes }: Tally): string =>
    `${plural(datasets, 'dataset')} (${formatBytes(bytes)})`;
  const damaged = faults.filter(({ error }) => isDamage(error)).length;
  const unread = faults.length - damaged;
  const verdicts = [
    damaged > 0 && paint('red', `${plural(damaged, 'damaged place')}`),
    unread > 0 && paint('yellow', `${plural(unread, 'place')} that could not be read`),
    faults.length === 0 && paint('green', 'no damage found'),
  ];
  const lines = [`${printable(labelOf(file))}: ${verdicts.filter(Boolean).join(', ')}.`];
  if (checksummed.datasets > 0) lines.push(`Checksums match for ${amount(checksummed)}.`);
  if (unchecked.datasets > 0) {
    lines.push(
      `No checksum covers ${amount(unchecked)}: the data reads, but a changed value would go unseen.`,
      paint('dim', 'To add checksums: hickle repack IN OUT --fletcher32'),
    );
  }
  return lines;
}

export async function verify(file: string, flags: ReportFlags): Promise<void> {
  const findings = await inspectFile(file, flags);
  const { faults, checksummed, unchecked } = findings;
  process.exitCode = faults.length > 0 ? 1 : 0;
  if (!flags.json) return print([...faults.map(faultLine), ...summaryLines(file, findings)]);
  const reports = faults.map(({ keys, region, error }) => ({
    location: formatLocation(keys),
    region,
    damaged: isDamage(error),
    code: error.code,
    message: explain(reasonOf(error)),
  }));
  printJson(toJson({ ok: faults.length === 0, faults: reports, checksummed, unchecked }));
}
