import { listOf, mapOf, structOf, type DataType } from '../../../../planner/types.js';
import { damaged } from '../../binary/failure.js';
import { COLUMNS, NESTING, checkLimit } from '../../binary/limits.js';
import { annotationOf, storedTypeOf, type StoredType } from './stored-type.js';
import { numberAt, textAt, type Struct } from './thrift.js';

/** A column that has pages. */
export interface Leaf {
  /** Its position among a row group's chunks. */
  readonly index: number;
  readonly path: string;
  readonly stored: StoredType;
  readonly maxDefinition: number;
  readonly maxRepetition: number;
}

/** A type as one file lays it out. A value is not null where its definition level reaches `defined`. */
export type Shape = { readonly type: DataType; readonly defined: number } & (
  | { readonly kind: 'leaf'; readonly leaf: Leaf }
  | { readonly kind: 'struct'; readonly members: readonly Member[] }
  | { readonly kind: 'list'; readonly element: Shape }
);

export interface Member {
  readonly name: string;
  readonly fieldId: number | undefined;
  readonly shape: Shape;
}

export interface FileSchema {
  readonly members: readonly Member[];
  readonly leaves: readonly Leaf[];
}

interface Node {
  readonly element: Struct;
  readonly name: string;
  readonly repeated: boolean;
  readonly definition: number;
  readonly children: readonly Node[];
  readonly leaf: Leaf | undefined;
}

const REQUIRED = 0;
const REPEATED = 2;

/** Reads the footer's schema, which is a tree written depth first. */
export function parseSchema(elements: readonly Struct[]): FileSchema {
  checkLimit(elements.length - 1, COLUMNS);
  if (elements.length === 0) throw damaged('it has no schema');
  const leaves: Leaf[] = [];
  let next = 1;

  function childrenOf(parent: Struct, path: readonly string[], definition: number, repetition: number): Node[] {
    checkLimit(path.length, NESTING);
    const nodes: Node[] = [];
    while (nodes.length < (numberAt(parent, 5) ?? 0)) {
      const element = elements[next++];
      const name = textAt(element, 4);
      if (name === undefined) throw damaged('its schema is incomplete');
      const occurs = numberAt(element, 3) ?? REQUIRED;
      const maxDefinition = definition + Number(occurs !== REQUIRED);
      const maxRepetition = repetition + Number(occurs === REPEATED);
      const ownPath = [...path, name];
      const children = childrenOf(element, ownPath, maxDefinition, maxRepetition);
      let leaf: Leaf | undefined;
      if (children.length === 0 && element[1] !== undefined) {
        const stored = storedTypeOf(element);
        leaf = { index: leaves.length, path: ownPath.join('.'), stored, maxDefinition, maxRepetition };
        leaves.push(leaf);
      }
      if (!leaf && children.length === 0) throw damaged(`the group '${name}' has no fields`);
      nodes.push({ element, name, repeated: occurs === REPEATED, definition: maxDefinition, children, leaf });
    }
    return nodes;
  }

  const members = childrenOf(elements[0], [], 0, 0).map(memberOf);
  if (next !== elements.length) throw damaged('its schema has fields outside the tree');
  return { members, leaves };
}

function memberOf(node: Node): Member {
  return { name: node.name, fieldId: numberAt(node.element, 9), shape: fieldShape(node) };
}

/** A repeated field outside a LIST or MAP group is a list that cannot be null. */
function fieldShape(node: Node): Shape {
  return node.repeated ? listShape(node.definition - 1, valueShape(node)) : valueShape(node);
}

function listShape(defined: number, element: Shape): Shape {
  return { kind: 'list', type: listOf(element.type), defined, element };
}

function structShape(defined: number, members: readonly Member[]): Shape {
  const type = structOf(members.map(({ name, shape }) => ({ name, type: shape.type })));
  return { kind: 'struct', type, defined, members };
}

/** One occurrence of the node, by the format's rules for lists and maps, old layouts included. */
function valueShape({ element, name, definition: defined, children, leaf }: Node): Shape {
  if (leaf) return { kind: 'leaf', type: leaf.stored.type, defined, leaf };
  const annotation = annotationOf(element);
  const [inner] = children;
  if (children.length === 1 && inner.repeated) {
    const isMap = annotation === 'MAP' || annotation === 'MAP_KEY_VALUE';
    if (isMap && inner.children.length === 2) {
      const [key, value] = inner.children.map(fieldShape);
      const entry = structShape(inner.definition, [
        { name: 'key', fieldId: undefined, shape: key },
        { name: 'value', fieldId: undefined, shape: value },
      ]);
      return { kind: 'list', type: mapOf(key.type, value.type), defined, element: entry };
    }
    if (isMap || annotation === 'LIST') {
      const onlyWraps =
        inner.children.length === 1 &&
        !inner.children[0].repeated &&
        inner.name !== 'array' &&
        inner.name !== `${name}_tuple`;
      return listShape(defined, valueShape(onlyWraps ? inner.children[0] : inner));
    }
  }
  return structShape(defined, children.map(memberOf));
}
