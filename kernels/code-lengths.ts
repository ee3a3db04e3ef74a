// The lengths of a Huffman code, by Moffat and Katajainen's "In-Place Calculation of
// Minimum-Redundancy Codes".

/** The symbols that occur, each with its count above the low 16 bits. */
const ITEMS = memory.data(4 * 288, 4);
const SORTING = memory.data(4 * 288, 4);
/** In turn the weight, the parent and the depth of each inner node of the tree. */
const NODES = memory.data(4 * 288, 4);
const BUCKETS = memory.data(4 * 256, 4);

function get(array: usize, index: u32): u32 {
  return load<u32>(array + (index << 2));
}

function set(array: usize, index: u32, value: u32): void {
  store<u32>(array + (index << 2), value);
}

function sortByByte(from: usize, to: usize, count: u32, shift: u32): void {
  memory.fill(BUCKETS, 0, 4 * 256);
  for (let i: u32 = 0; i < count; i++) {
    const byte = (get(from, i) >> shift) & 255;
    set(BUCKETS, byte, get(BUCKETS, byte) + 1);
  }
  for (let byte: u32 = 0, start: u32 = 0; start < count; byte++) {
    const size = get(BUCKETS, byte);
    set(BUCKETS, byte, start);
    start += size;
  }
  for (let i: u32 = 0; i < count; i++) {
    const byte = (get(from, i) >> shift) & 255;
    set(to, get(BUCKETS, byte), get(from, i));
    set(BUCKETS, byte, get(BUCKETS, byte) + 1);
  }
}

/** Joins the two lightest of the leaves and nodes until one is left, and notes each node's parent. */
function joinNodes(leaves: u32): void {
  let leaf: u32 = 0;
  let node: u32 = 0;
  for (let next: u32 = 0; next < leaves - 1; next++) {
    let weight: u32 = 0;
    for (let child = 0; child < 2; child++) {
      if (leaf < leaves && (node === next || get(ITEMS, leaf) >> 16 <= get(NODES, node))) {
        weight += get(ITEMS, leaf++) >> 16;
      } else {
        weight += get(NODES, node);
        set(NODES, node++, next);
      }
    }
    set(NODES, next, weight);
  }
}

/** Leaves in `BUCKETS` how many codes have each length, from the root of the tree down. */
function countLengths(leaves: u32, longest: u32): void {
  memory.fill(BUCKETS, 0, 4 * 16);
  set(BUCKETS, 1, 2);
  set(NODES, leaves - 2, 0);
  for (let node = i32(leaves) - 3; node >= 0; node--) {
    let depth = get(NODES, get(NODES, node)) + 1;
    set(NODES, node, depth);
    // A node turns one leaf into two below it. Too deep a node takes the deepest leaf that may.
    if (depth >= longest) for (depth = longest - 1; get(BUCKETS, depth) === 0; ) depth--;
    set(BUCKETS, depth, get(BUCKETS, depth) - 1);
    set(BUCKETS, depth + 1, get(BUCKETS, depth + 1) + 2);
  }
}

/**
 * Writes a byte to `lengths` for each of `symbols` counts. Two or more are not zero, and all are
 * under 2^16. Returns the bits that the counted symbols take.
 */
export function chooseLengths(counts: usize, symbols: u32, lengths: usize, longest: u32): u32 {
  let leaves: u32 = 0;
  for (let symbol: u32 = 0; symbol < symbols; symbol++) {
    store<u8>(lengths + symbol, 0);
    set(ITEMS, leaves, (get(counts, symbol) << 16) | symbol);
    leaves += u32(get(counts, symbol) > 0);
  }
  sortByByte(ITEMS, SORTING, leaves, 16);
  sortByByte(SORTING, ITEMS, leaves, 24);
  joinNodes(leaves);
  countLengths(leaves, longest);
  let bits: u32 = 0;
  for (let length = longest, leaf: u32 = 0; length > 0; length--) {
    for (const end = leaf + get(BUCKETS, length); leaf < end; leaf++) {
      store<u8>(lengths + (get(ITEMS, leaf) & 0xffff), length);
      bits += length * (get(ITEMS, leaf) >> 16);
    }
  }
  return bits;
}
