import { checkHeapRoom, WRITING_SHARE } from '../../../common/heap.ts';
import type { DataType } from '../../datatype.ts';
import {
  type Data,
  type DatasetNode,
  elementCount,
  type GroupNode,
  maxShapeOf,
  type Node,
} from '../../node.ts';
import { putAttributeInfo } from '../format/attribute.ts';
import { dataspaceSize, putDataspace } from '../format/dataspace.ts';
import { type ElementWriter, setElements } from '../format/elements.ts';
import { putFillValue } from '../format/fill-value.ts';
import { GlobalHeapWriter } from '../format/global-heap.ts';
import { CHUNKED, COMPACT, putContiguousLayout, putEmptyLayout } from '../format/layout.ts';
import { type LinkRecord, putGroupMessages, putLinkMessage } from '../format/link.ts';
import { type EncodedAttribute, putDenseAttributes, putDenseLinks } from '../format/name-index.ts';
import * as header from '../format/object-header.ts';
import { COMMITTED_SIZE, putCommitted } from '../format/shared-message.ts';
import { invalid } from '../io/errors.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import { Output, setU64 } from '../io/output.ts';
import {
  type AttributePlan,
  type Graph,
  hasConstantMessage,
  isPinned,
  type Plan,
  type Template,
} from './plan.ts';

/**
 * Writes the headers of a graph that has been placed. What they point at, such as heaps and the
 * indexes of groups, gathers in `annex`, which goes after the last of them.
 */
export class ObjectWriter implements ElementWriter {
  readonly heap: GlobalHeapWriter;
  readonly #graph: Graph;
  readonly #out: Output;
  readonly #annex: Output;
  #scratch: Output | undefined;

  constructor(graph: Graph, out: Output, annex: Output) {
    this.#graph = graph;
    this.#out = out;
    this.#annex = annex;
    this.heap = new GlobalHeapWriter(annex);
  }

  addressOf(node: Node): number {
    return this.#graph.planOf(node).address;
  }

  put(plan: Plan): void {
    const out = this.#out;
    const { node } = plan;
    let end = plan.address + header.headerSize(plan.messageBytes);
    const template = isPinned(plan) ? undefined : plan.template;
    if (template?.bytes) {
      out.begin();
      const start = out.reserve(template.bytes.length);
      out.bytes.set(template.bytes, start);
      setU64(out.view, start + template.addressAt, end);
    } else {
      this.#putHeader(plan, template);
    }
    out.checksum();
    if (plan.nearbyBytes > 0) {
      out.begin();
      this.#putData(out, (node as DatasetNode).type, plan.data, plan.nearbyBytes);
      out.checksum();
      end += plan.nearbyBytes + 4;
    }
    if (out.address !== end) {
      throw invalid('A value changed its size while it was being saved.');
    }
  }

  #putHeader(plan: Plan, template: Template | undefined): void {
    const out = this.#out;
    const { node } = plan;
    header.beginHeader(out, plan.messageBytes);
    if (node.kind === 'group') this.#putGroup(plan, node);
    else if (node.kind === 'dataset') this.#putDataset(plan, node);
    else this.#putType(node.type as DataType);
    // A dataset's last message is its layout, which ends with the address and size of the data.
    if (template) template.addressAt = out.address - plan.address - 16;
    if (node.attrs.length > 0) this.#putAttributes(plan, node.attrs.length);
    if (isPinned(plan)) header.putLinkCount(out, Math.max(plan.linkCount, 1));
    if (template) template.bytes = out.structure();
  }

  encodeAttribute(plan: AttributePlan): EncodedAttribute {
    this.#scratch ??= new Output();
    this.#scratch.begin();
    this.#putAttribute(this.#scratch, plan);
    return { name: plan.attribute.name, message: this.#scratch.structure() };
  }

  #putGroup(plan: Plan, { links }: GroupNode): void {
    checkHeapRoom(128 * links.length, WRITING_SHARE);
    const { targets } = this.#graph;
    const records = links.map(({ name, symlink }, order): LinkRecord => {
      const address = targets[plan.firstTarget + order]?.address ?? NO_ADDRESS;
      return { name, order, address, symlink };
    });
    const dense = plan.hasDenseLinks ? putDenseLinks(this.#annex, records, false) : undefined;
    putGroupMessages(this.#out, { nextOrder: links.length, dense });
    if (!dense) for (const record of records) putLinkMessage(this.#out, record);
  }

  #putType(type: DataType): void {
    header.putMessage(this.#out, header.DATATYPE, this.#graph.encodings.datatype(type));
  }

  #putDataset(plan: Plan, node: DatasetNode): void {
    const { type, shape } = node;
    const out = this.#out;
    const { layoutClass } = plan;
    const maxShape = layoutClass === CHUNKED ? maxShapeOf(node) : undefined;
    const size = elementCount(shape) * type.size;
    header.beginMessage(out, header.DATASPACE, dataspaceSize(shape, !!maxShape));
    putDataspace(out, shape, maxShape);
    if (node.committed?.node) {
      header.beginMessage(out, header.DATATYPE, COMMITTED_SIZE, true);
      putCommitted(out, this.addressOf(node.committed.node));
    } else {
      this.#putType(type);
    }
    putFillValue(out, layoutClass, node.fill);
    if (layoutClass === COMPACT) {
      putEmptyLayout(out);
    } else if (plan.nearbyBytes > 0) {
      putContiguousLayout(out, plan.address + header.headerSize(plan.messageBytes), size);
    } else if (plan.storageMessages.length > 0) {
      out.put(plan.storageMessages);
    } else {
      const isWritten = plan.dataAddress !== NO_ADDRESS;
      const address = isWritten ? plan.dataAddress : this.#putGuarded(type, plan.data, size);
      putContiguousLayout(out, address, size);
    }
  }

  #putGuarded(type: DataType, data: Data, size: number): number {
    // Apart from the annex at first, since the heap adds to that as the elements are written.
    const guarded = new Output();
    this.#putData(guarded, type, data, size);
    guarded.checksum();
    const { address } = this.#annex;
    this.#annex.attach(guarded.structure());
    return address;
  }

  #putData(out: Output, type: DataType, data: Data, size: number): void {
    if (ArrayBuffer.isView(data)) {
      out.put(data);
    } else {
      const start = out.reserve(size);
      setElements(out.view, start, type, data, this);
    }
  }

  #putAttributes({ firstAttribute, hasDenseAttributes }: Plan, count: number): void {
    const out = this.#out;
    const { attributes } = this.#graph;
    if (hasDenseAttributes) {
      const own = attributes.slice(firstAttribute, firstAttribute + count);
      const encoded = own.map((attribute) => this.encodeAttribute(attribute));
      putAttributeInfo(out, putDenseAttributes(this.#annex, encoded));
      return;
    }
    putAttributeInfo(out, undefined);
    for (let i = 0; i < count; i++) {
      const plan = attributes[firstAttribute + i];
      header.beginMessage(out, header.ATTRIBUTE, plan.form.size);
      if (plan.message) out.put(plan.message);
      else this.#putAttribute(out, plan);
    }
  }

  #putAttribute(out: Output, plan: AttributePlan): void {
    const { type, data, committed } = plan.attribute;
    const { head, size } = committed?.node
      ? this.#graph.encodings.committedAttribute(plan.attribute, this.addressOf(committed.node))
      : plan.form;
    out.put(head);
    this.#putData(out, type, data, size - head.length);
    if (plan.isShared && hasConstantMessage(plan.attribute)) {
      plan.message = out.structure().subarray(-size);
    }
  }
}
