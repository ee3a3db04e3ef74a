// The members of a class or an object type, with those that it inherits.
import type { ESTree } from 'rolldown/utils';
import type { Declaration, DeclarationFile } from './declarations.ts';

export interface Member {
  readonly name: string;
  readonly signature: string;
  readonly comment: string;
  /** Where the names in the signature are looked up. */
  readonly file: DeclarationFile;
}

/** Decides whether the members of a base are listed in the type that extends it. */
type Inlines = (base: Declaration) => boolean;

function ownMembers(nodes: readonly ESTree.Node[], file: DeclarationFile): Member[] {
  return nodes
    .map((node) => ({
      name: 'key' in node ? file.textOf(node.key) : 'constructor',
      signature: file.textOf(node),
      comment: file.commentOf(node),
      file,
    }))
    .filter(({ name, signature }) => name !== 'prototype' && !/^(#|private )/.test(signature));
}

function membersOfName(
  name: ESTree.Node,
  typeArguments: ESTree.TSTypeParameterInstantiation | null | undefined,
  file: DeclarationFile,
  inlines: Inlines,
): Member[] {
  const text = file.textOf(name);
  if (typeArguments && (text === 'Pick' || text === 'Omit')) {
    const [type, keys] = typeArguments.params;
    const isNamed = (member: Member): boolean => file.textOf(keys).includes(`'${member.name}'`);
    const all = membersOfNode(type, file, () => true);
    return all.filter((member) => isNamed(member) === (text === 'Pick'));
  }
  const base = file.find(text);
  return base && inlines(base) ? membersOf(base, inlines) : [];
}

/** Own members come first, and hide inherited ones of the same name. */
function merge(own: Member[], inherited: Member[]): Member[] {
  return [...own, ...inherited.filter(({ name }) => !own.some((member) => member.name === name))];
}

function membersOfNode(node: ESTree.Node, file: DeclarationFile, inlines: Inlines): Member[] {
  const inner = (part: ESTree.Node): Member[] => membersOfNode(part, file, inlines);
  switch (node.type) {
    case 'ClassDeclaration':
      return merge(
        ownMembers(node.body.body, file),
        node.superClass ? membersOfName(node.superClass, undefined, file, inlines) : [],
      );
    case 'TSInterfaceDeclaration':
      return node.extends.map(inner).reduce(merge, ownMembers(node.body.body, file));
    case 'TSInterfaceHeritage':
      return membersOfName(node.expression, node.typeArguments, file, inlines);
    case 'TSTypeReference':
      return membersOfName(node.typeName, node.typeArguments, file, inlines);
    case 'TSTypeAliasDeclaration':
      return inner(node.typeAnnotation);
    case 'TSIntersectionType':
      return node.types.flatMap(inner);
    case 'TSTypeLiteral':
      return ownMembers(node.members, file);
    // A constant with the name of an interface is its constructor, and has the static members.
    case 'VariableDeclarator':
      return (node.id.typeAnnotation ? inner(node.id.typeAnnotation.typeAnnotation) : []).map(
        (member) =>
          member.name === 'constructor'
            ? member
            : { ...member, signature: `static ${member.signature}` },
      );
    default:
      return [];
  }
}

export function membersOf({ parts, file }: Declaration, inlines: Inlines): Member[] {
  return parts.toReversed().flatMap(({ node }) => membersOfNode(node, file, inlines));
}
