// Reads the declaration files that tsc emits, in which bodies and `@internal` members are gone.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type ESTree, type ParseResult, parseSync } from 'rolldown/utils';

/** A name, with the file that declares it. Overloads, or a type and a value, give it several parts. */
export interface Declaration {
  readonly name: string;
  readonly file: DeclarationFile;
  readonly parts: { readonly node: ESTree.Node; readonly comment: string }[];
}

const files = new Map<string, DeclarationFile>();

export function declarationFile(path: string): DeclarationFile {
  const file = files.get(path) ?? new DeclarationFile(path);
  files.set(path, file);
  return file;
}

const nameOf = (name: ESTree.ModuleExportName): string =>
  name.type === 'Identifier' ? name.name : name.value;

export class DeclarationFile {
  readonly #path: string;
  readonly #source: string;
  readonly #comments: ParseResult['comments'];
  readonly #own = new Map<string, Declaration>();
  /** For each name that another file declares: that file, and the name there. */
  readonly #imported = new Map<string, [from: string, name: string]>();
  readonly #exported = new Set<string>();
  readonly #exportedFiles: string[] = [];

  constructor(path: string) {
    this.#path = path;
    this.#source = readFileSync(path, 'utf8');
    const { program, comments, errors } = parseSync(path, this.#source);
    if (errors.length) throw new Error(`${path}: ${errors[0].message}`);
    this.#comments = comments;
    for (const statement of program.body) this.#add(statement);
  }

  #add(statement: ESTree.Statement | ESTree.Directive): void {
    if (statement.type === 'ExportAllDeclaration') this.#exportedFiles.push(statement.source.value);
    else if (statement.type === 'ImportDeclaration') {
      for (const part of statement.specifiers) {
        if (part.type !== 'ImportSpecifier') continue;
        this.#imported.set(part.local.name, [statement.source.value, nameOf(part.imported)]);
      }
    } else if (statement.type !== 'ExportNamedDeclaration') this.#declare(statement, statement);
    else if (statement.declaration) this.#declare(statement.declaration, statement);
    else {
      for (const { local, exported } of statement.specifiers) {
        const name = nameOf(exported);
        this.#exported.add(name);
        if (statement.source) this.#imported.set(name, [statement.source.value, nameOf(local)]);
      }
    }
  }

  #declare(declared: ESTree.Node, statement: ESTree.Node): void {
    const node = declared.type === 'VariableDeclaration' ? declared.declarations[0] : declared;
    if (!('id' in node) || node.id?.type !== 'Identifier') return;
    const { name } = node.id;
    const declaration = this.#own.get(name) ?? { name, file: this, parts: [] };
    declaration.parts.push({ node, comment: this.commentOf(statement) });
    this.#own.set(name, declaration);
    if (statement !== declared) this.#exported.add(name);
  }

  #neighbour(specifier: string): DeclarationFile {
    return declarationFile(join(dirname(this.#path), specifier.replace(/\.[jt]s$/, '.d.ts')));
  }

  /** What a name means in this file, unless it is a global or comes from another package. */
  find(name: string): Declaration | undefined {
    const [from, original] = this.#imported.get(name) ?? [];
    if (from?.startsWith('.') && original) return this.#neighbour(from).find(original);
    return this.#own.get(name);
  }

  exports(): Declaration[] {
    return [
      ...[...this.#exported].flatMap((name) => this.find(name) ?? []),
      ...this.#exportedFiles.flatMap((from) => this.#neighbour(from).exports()),
    ];
  }

  /** The doc comment right before a node, with one line for each paragraph. */
  commentOf({ start }: ESTree.Span): string {
    const last = this.#comments.findLast(({ end }) => end <= start);
    if (!last?.value.startsWith('*') || this.#source.slice(last.end, start).trim()) return '';
    const text = last.value.replace(/^ *\* ?/gm, '').trim();
    return text.replace(/(?<!\n)\n(?!\n)/g, ' ');
  }

  /** Source text on one line, without comments. */
  textOf({ start, end }: ESTree.Span): string {
    return this.#source
      .slice(start, end)
      .replace(/\/\*.*?\*\//gs, '')
      .replace(/\s+/g, ' ')
      .replace(/;(?= }|$)/g, '')
      .trim();
  }
}
