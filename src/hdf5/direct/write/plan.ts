import { type Bytes, NO_BYTES } from '../../../common/bytes.ts';
import { checkHeapRoom, WRITING_SHARE } from '../../../common/heap.ts';
import { hasReferences, isFlat } from '../../datatype.ts';
import { type PipelineFilter, pipelineFor } from '../../filters/pipeline.ts';
import {
  type Attribute,
  type Data,
  type DatasetNode,
  elementCount,
  type GroupNode,
  maxShapeOf,
  type Node,
} from '../../node.ts';
import { ATTRIBUTE_INFO_SIZE, needsDenseAttributes } from '../format/attribute.ts';
import { dataspaceSize } from '../format/dataspace.ts';
import { surveyElements } from '../format/elements.ts';
import { fillValueSize } from '../format/fill-value.ts';
import {
  CHUNKED,
  COMPACT,
  CONTIGUOUS,
  CONTIGUOUS_SIZE,
  EMPTY_LAYOUT_SIZE,
  LARGEST_COMPACT,
} from '../format/layout.ts';
import { GROUP_MESSAGES_SIZE, linkSize } from '../format/link.ts';
import { duplicateName, fitsHeader, MOST_IN_HEADER } from '../format/name-index.ts';
import { headerSize, LINK_COUNT_SIZE, MESSAGE_PREFIX } from '../format/object-header.ts';
import { COMMITTED_SIZE } from '../format/shared-message.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import type { Stream } from '../io/stream.ts';
import { type AttributeForm, Encodings, isSameShape } from './encodings.ts';

const MOST_SHARED_ATTRIBUTES = 65536;
const MOST_SHARED_LISTS = 4096;

/** How one node will be stored. Its header's size is known before any address is. */
export interface Plan {
  readonly node: Node;
  address: number;
  messageBytes: number;
  linkCount: number;
  isReferenced: boolean;
  /** Where its attributes start in `Graph.attributes`, and its links in `Graph.targets`. */
  firstAttribute: number;
  firstTarget: number;
  hasDenseAttributes: boolean;
  hasDenseLinks: boolean;
  layoutClass: number;
  data: Data;
  dataAddress: number;
  /** The size of data that is small enough to follow the header, without its checksum. */
  nearbyBytes: number;
  /** The filter and layout messages of a chunked or copied dataset, once its data is written. */
  storageMessages: Uint8Array;
  /** Shared by small datasets whose headers differ only in the address of their data. */
  template: Template | undefined;
}

/** The first of the headers that share it fills it in. */
export interface Template {
  /** Without the checksum. */
  bytes: Uint8Array | undefined;
  addressAt: number;
}

/** A list of attributes, however many nodes have it. */
interface ListPlan {
  readonly first: number;
  readonly size: number;
  isShared: boolean;
  /** Whether the messages are the same for every node. */
  readonly isConstant: boolean;
  /** The latest small dataset that has this list. */
  model: Plan | undefined;
}

/** A dataset whose data is already encoded in a file. It is chunked if it has `chunking`. */
export interface CopiedDataset extends DatasetNode {
  /** Adds to the stream what the copy needs, and returns its filter and layout messages. */
  readonly putStorage: (stream: Stream) => Promise<Uint8Array>;
}

/** An attribute, however many nodes have it. */
export interface AttributePlan {
  readonly attribute: Attribute;
  readonly form: AttributeForm;
  isShared: boolean;
  /** Its message as first written, where that can be copied for the other nodes. */
  message: Uint8Array | undefined;
}

/** A dataset whose data is fetched or written before the headers. */
export interface ArrayPlan {
  readonly plan: Plan;
  readonly node: DatasetNode;
  readonly size: number;
  readonly filters: readonly PipelineFilter[];
}

/** A commit must not move an object whose address is held by more than one link. */
export function isPinned(plan: Plan): boolean {
  return plan.linkCount > 1 || plan.isReferenced;
}

/** All that can be reached from some nodes, in breadth-first order. */
export class Graph {
  readonly encodings: Encodings = new Encodings();
  readonly plans: Plan[] = [];
  readonly attributes: AttributePlan[] = [];
  /** Nothing for a symlink. */
  readonly targets: (Plan | undefined)[] = [];
  readonly arrays: ArrayPlan[] = [];
  readonly copies: Plan[] = [];
  /** The nodes that are in the file already. They are pointed at, and not written. */
  readonly stored: Plan[] = [];
  /** Whether a dataset or attribute is tied to a committed datatype. */
  hasSharedTypes = false;
  readonly #written: ReadonlyMap<Node, number> | undefined;
  readonly #byNode = new Map<Node, Plan>();
  readonly #byAttribute = new Map<Attribute, AttributePlan>();
  readonly #byList = new Map<readonly Attribute[], ListPlan>();
  readonly #refer = (node: Node): void => {
    this.planOf(node).isReferenced = true;
  };

  /** `written` has the addresses of nodes that an earlier graph put into the same file. */
  constructor(written?: ReadonlyMap<Node, number>) {
    this.#written = written;
  }

  planOf(node: Node): Plan {
    const isLone = node.kind === 'dataset' && node.isLone;
    let plan = isLone ? undefined : this.#byNode.get(node);
    if (plan === undefined) {
      checkHeapRoom(256, WRITING_SHARE);
      const storedAt = node.storedAt ?? this.#written?.get(node);
      plan = {
        node,
        address: storedAt ?? 0,
        messageBytes: 0,
        linkCount: 0,
        isReferenced: false,
        firstAttribute: 0,
        firstTarget: 0,
        hasDenseAttributes: false,
        hasDenseLinks: false,
        layoutClass: COMPACT,
        data: NO_BYTES,
        dataAddress: NO_ADDRESS,
        nearbyBytes: 0,
        storageMessages: NO_BYTES,
        template: undefined,
      };
      if (!isLone) this.#byNode.set(node, plan);
      (storedAt === undefined ? this.plans : this.stored).push(plan);
    }
    return plan;
  }

  link(node: Node): Plan {
    const plan = this.planOf(node);
    plan.linkCount++;
    return plan;
  }

  /** libhdf5 counts each use of a committed datatype as a link to it. */
  #share(type: Node): void {
    this.link(type);
    this.hasSharedTypes = true;
  }

  surveyAttribute(attribute: Attribute): AttributePlan {
    const committed = attribute.committed?.node;
    if (committed) this.#share(committed);
    let plan = this.#byAttribute.get(attribute);
    if (plan !== undefined) {
      plan.isShared = true;
      return plan;
    }
    if (attribute.error) throw attribute.error;
    const form = committed
      ? this.encodings.committedAttribute(attribute, NO_ADDRESS)
      : this.encodings.attribute(attribute);
    surveyElements(attribute.type, attribute.data, form.count, this.#refer);
    checkHeapRoom(256, WRITING_SHARE);
    plan = { attribute, form, isShared: false, message: undefined };
    if (this.#byAttribute.size < MOST_SHARED_ATTRIBUTES) this.#byAttribute.set(attribute, plan);
    return plan;
  }

  /** Plans the nodes that are known, and all that they lead to. */
  survey(): void {
    for (const plan of this.plans) {
      const { node } = plan;
      const list = this.#byList.get(node.attrs);
      const mayRepeat = list?.isConstant && node.kind === 'dataset' && isSmallAndPlain(node);
      if (mayRepeat && list.model && surveyRepeat(plan, list.model)) continue;
      this.#surveyNode(plan, list);
      if (mayRepeat) list.model = plan;
    }
  }

  #surveyNode(plan: Plan, list: ListPlan | undefined): void {
    const { node } = plan;
    if (node.kind === 'unreadable') throw node.error;
    let size = this.#surveyAttributes(plan, node.attrs, list);
    if (node.kind === 'group') size += this.#surveyGroup(plan, node);
    else if (node.kind === 'dataset' && node.committed?.node) {
      this.#share(node.committed.node);
      size += MESSAGE_PREFIX + COMMITTED_SIZE;
    } else size += MESSAGE_PREFIX + this.encodings.datatype(node.type).length;
    if (node.kind === 'dataset') size += this.#surveyDataset(plan, node);
    plan.messageBytes = size;
  }

  /** Lays the headers end to end from `start`, and returns where they stop. */
  place(start: number): number {
    let address = start;
    for (const plan of this.plans) {
      plan.messageBytes += plan.storageMessages.length + (isPinned(plan) ? LINK_COUNT_SIZE : 0);
      plan.address = address;
      address += headerSize(plan.messageBytes) + (plan.nearbyBytes > 0 ? plan.nearbyBytes + 4 : 0);
    }
    return address;
  }

  #surveyAttributes(plan: Plan, attrs: readonly Attribute[], known: ListPlan | undefined): number {
    if (attrs.length === 0) return 0;
    if (known) {
      if (!known.isShared) for (const attribute of attrs) this.surveyAttribute(attribute);
      known.isShared = true;
      plan.firstAttribute = known.first;
      return known.size;
    }
    plan.firstAttribute = this.attributes.length;
    let size = 0;
    let largest = 0;
    for (let i = 0; i < attrs.length; i++) {
      const attribute = this.surveyAttribute(attrs[i]);
      const { form } = attribute;
      this.attributes.push(attribute);
      size += MESSAGE_PREFIX + form.size;
      largest = Math.max(largest, form.size);
    }
    checkDistinct(attrs);
    plan.hasDenseAttributes = needsDenseAttributes(largest);
    if (plan.hasDenseAttributes) return ATTRIBUTE_INFO_SIZE;
    size += ATTRIBUTE_INFO_SIZE;
    // Each use of a committed datatype must be counted.
    if (this.#byList.size < MOST_SHARED_LISTS && !this.hasSharedTypes) {
      const first = plan.firstAttribute;
      const isConstant = attrs.every(hasConstantMessage);
      this.#byList.set(attrs, { first, size, isShared: false, isConstant, model: undefined });
    }
    return size;
  }

  #surveyGroup(plan: Plan, { links }: GroupNode): number {
    plan.firstTarget = this.targets.length;
    let size = 0;
    let largest = 0;
    for (let i = 0; i < links.length; i++) {
      const { name, node, symlink } = links[i];
      this.targets.push(symlink ? undefined : this.link(node));
      const bytes = linkSize(name, symlink);
      size += MESSAGE_PREFIX + bytes;
      largest = Math.max(largest, bytes);
    }
    plan.hasDenseLinks = !fitsHeader(links.length, largest);
    // Dense links are checked as they are sorted for their index.
    if (!plan.hasDenseLinks) checkDistinct(links);
    return GROUP_MESSAGES_SIZE + (plan.hasDenseLinks ? 0 : size);
  }

  #surveyDataset(plan: Plan, node: DatasetNode): number {
    const { type, shape, data, readRows } = node;
    const count = elementCount(shape);
    const size = count * type.size;
    const chunking = node.chunking && shape?.length && !hasReferences(type) && node.chunking;
    const space = dataspaceSize(shape, !!chunking && !!maxShapeOf(node));
    const common = MESSAGE_PREFIX + space + fillValueSize(node.fill);
    if (chunking) plan.layoutClass = CHUNKED;
    else if (size > 0) plan.layoutClass = CONTIGUOUS;
    if ('putStorage' in node) {
      this.copies.push(plan);
      return common;
    }
    if (!readRows && !node.isBlank) surveyElements(type, data, count, this.#refer);
    plan.data = data;
    const isSmall = !chunking && size <= LARGEST_COMPACT;
    if (isSmall) plan.nearbyBytes = size;
    if (readRows || !isSmall) {
      this.arrays.push({ plan, node, size, filters: chunking ? pipelineFor(chunking, type) : [] });
    }
    const layout = plan.layoutClass === COMPACT ? EMPTY_LAYOUT_SIZE : CONTIGUOUS_SIZE;
    return common + (chunking ? 0 : layout);
  }
}

/** Data in the heap is stored anew for each node. */
export function hasConstantMessage({ type }: Attribute): boolean {
  return type.class === 'reference' || isFlat(type);
}

/** Whether its bytes are at hand and follow its header, which says nothing unusual. */
function isSmallAndPlain(node: DatasetNode): boolean {
  if (node.chunking || node.fill || node.committed || node.readRows || node.isBlank) return false;
  const size = ArrayBuffer.isView(node.data) ? node.data.byteLength : 0;
  return size > 0 && size <= LARGEST_COMPACT && !('putStorage' in node);
}

/** Plans a dataset as an earlier one with the same attributes. False if the two are not alike. */
function surveyRepeat(plan: Plan, model: Plan): boolean {
  const { type, shape, data } = plan.node as DatasetNode;
  const earlier = model.node as DatasetNode;
  if (type !== earlier.type || !isSameShape(shape, earlier.shape)) return false;
  if ((data as Bytes).byteLength !== model.nearbyBytes) return false;
  model.template ??= { bytes: undefined, addressAt: 0 };
  plan.template = model.template;
  plan.messageBytes = model.messageBytes;
  plan.firstAttribute = model.firstAttribute;
  plan.layoutClass = CONTIGUOUS;
  plan.data = data;
  plan.nearbyBytes = model.nearbyBytes;
  return true;
}

function checkDistinct(items: readonly { readonly name: string }[]): void {
  if (items.length > MOST_IN_HEADER) {
    const names = new Set<string>();
    for (const { name } of items)
      if (names.size === names.add(name).size) throw duplicateName(name);
    return;
  }
  for (let i = 1; i < items.length; i++) {
    const { name } = items[i];
    for (let j = 0; j < i; j++) if (items[j].name === name) throw duplicateName(name);
  }
}
