// The text of docs/api.md. TypeDoc would do this job, but it does not run on TypeScript 7.
import { join } from 'node:path';
import type { ESTree } from 'rolldown/utils';
import { type Declaration, type DeclarationFile, declarationFile } from './declarations.ts';
import { type Member, membersOf } from './members.ts';

const INTRODUCTION = `# API reference

<!-- Written by \`npm run docs\` from the doc comments in the source. Edit those. -->

Everything that \`hickle-ts\` exports. The [manual](README.md) has guides and examples. The
supporting types appear in signatures, and cannot be imported.`;

const link = ({ name }: Declaration): string => `[\`${name}\`](#${name.toLowerCase()})`;
const code = (text: string): string => (text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``);
const byName = (a: Declaration, b: Declaration): number => a.name.localeCompare(b.name, 'en');

function sectionOf({ parts }: Declaration): string {
  const { type } = parts[parts.length - 1].node;
  if (type === 'TSDeclareFunction') return 'Functions';
  return type === 'ClassDeclaration' || type === 'VariableDeclarator' ? 'Classes' : 'Types';
}

/** A declaration up to its body, or all of it where it has none. */
function headOf(node: ESTree.Node, file: DeclarationFile): string {
  const hasBody = node.type === 'ClassDeclaration' || node.type === 'TSInterfaceDeclaration';
  const text = file.textOf({ start: node.start, end: hasBody ? node.body.start : node.end });
  return text.replace(/^(declare )?(function )?/, '');
}

function memberLine({ signature, comment }: Member): string {
  return `- ${code(signature)}${comment && `\\\n  ${comment.replaceAll('\n\n', ' ')}`}`;
}

/** The paragraphs for one name, and the declarations that they mention. */
function describe(
  declaration: Declaration,
  exported: readonly Declaration[],
): { paragraphs: string[]; mentioned: Declaration[]; members: Member[] } {
  const { file, parts } = declaration;
  const bases: Declaration[] = [];
  const members = membersOf(declaration, (base) => {
    if (exported.includes(base)) bases.push(base);
    return !exported.includes(base);
  });
  const shown = members.length
    ? [{ signature: '', comment: parts[parts.length - 1].comment, file }]
    : parts.map(({ node, comment }) => ({ signature: headOf(node, file), comment, file }));
  const mentioned = [...shown, ...members].flatMap(({ signature, file }) =>
    (signature.replace(/'.*?'/g, '').match(/\b[A-Z]\w+/g) ?? []).flatMap((n) => file.find(n) ?? []),
  );
  const typeParameters = parts.flatMap(({ node }) =>
    members.length && 'typeParameters' in node && node.typeParameters ? [node.typeParameters] : [],
  );
  const paragraphs = [
    ...typeParameters.map((list) => code(declaration.name + file.textOf(list))),
    ...shown.flatMap(({ signature, comment }) => [signature && code(signature), comment]),
    ...bases.map((base) => `It has the members of ${link(base)}, and these:`),
    members.map(memberLine).join('\n'),
  ];
  return { paragraphs: paragraphs.filter(Boolean), mentioned, members };
}

/**
 * The reference for the declaration files in a folder, and the members of exported types that lack
 * a comment.
 */
export function reference(folder: string): { text: string; uncommented: string[] } {
  const exported = declarationFile(join(folder, 'src/index.d.ts')).exports();
  const inBrowser = declarationFile(join(folder, 'src/browser.d.ts')).exports();
  const entries = new Map<Declaration, string[]>(exported.map((one) => [one, []]));
  const uncommented: string[] = [];

  // The loop also reaches the supporting types that it adds.
  for (const [declaration, lines] of entries) {
    const { name } = declaration;
    const { paragraphs, mentioned, members } = describe(declaration, exported);
    const twin = inBrowser.find((other) => other.name === name);
    if (exported.includes(declaration)) {
      if (!twin) paragraphs.unshift('Not in the browser build.');
      const other = twin && twin !== declaration ? describe(twin, exported) : undefined;
      const differing = other?.paragraphs.filter((text) => !paragraphs.includes(text)) ?? [];
      if (differing.length) paragraphs.push('In the browser build:', ...differing);
      mentioned.push(...(other?.mentioned ?? []));
      const bare = members.filter((member) => !member.comment && member.name !== 'constructor');
      uncommented.push(...bare.map((member) => `${name}.${member.name}`));
    }
    const others = [...new Set(mentioned)].filter((one) => one !== declaration).sort(byName);
    for (const other of others) if (!entries.has(other)) entries.set(other, []);
    lines.push(`### ${name}`, ...paragraphs);
    if (others.length) lines.push(`See ${others.map(link).join(', ')}.`);
  }

  const all = [...entries.keys()].sort(byName);
  const clash = all.find((one, i) => one.name.toLowerCase() === all[i + 1]?.name.toLowerCase());
  if (clash) throw new Error(`Two declarations are called ${clash.name}, so links cannot differ.`);
  const sections = ['Functions', 'Classes', 'Types', 'Supporting types'].map((title) => ({
    title,
    held: all.filter(
      (one) => title === (exported.includes(one) ? sectionOf(one) : 'Supporting types'),
    ),
  }));
  const contents = sections
    .slice(0, -1)
    .map(({ title, held }) => `- **${title}:** ${held.map(link).join(', ')}`);
  const body = sections.flatMap(({ title, held }) => [
    `## ${title}`,
    ...held.flatMap((one) => entries.get(one) ?? []),
  ]);
  return { text: `${[INTRODUCTION, contents.join('\n'), ...body].join('\n\n')}\n`, uncommented };
}
