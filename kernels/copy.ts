// Copies in steps of 16 bytes, which is quicker than stopping exactly.

/** Row `d` has the indexes that repeat the first `d` bytes of a vector. */
const PATTERNS = memory.data(256, 16);
for (let i: usize = 16; i < 256; i++) store<u8>(PATTERNS + i, (i & 15) % (i >> 4));

/** From this length on, the call into the engine's own memcpy pays. */
const LONG_COPY: usize = 512;

export function copy16(from: usize, to: usize): void {
  if (ASC_FEATURE_SIMD) {
    v128.store(to, v128.load(from));
  } else {
    store<u64>(to, load<u64>(from));
    store<u64>(to, load<u64>(from, 8), 8);
  }
}

export function copyLiterals(from: usize, to: usize, count: usize): void {
  copy16(from, to);
  if (count <= 16) return;
  if (count >= LONG_COPY) memory.copy(to, from, count);
  else for (let k: usize = 16; k < count; k += 16) copy16(from + k, to + k);
}

/** Appends `count` bytes at `to` that repeat those `distance` before. */
export function copyMatch(to: usize, distance: usize, count: usize): void {
  const from = to - distance;
  if (distance >= 16) {
    copy16(from, to);
    for (let k: usize = 16; k < count; k += 16) copy16(from + k, to + k);
  } else if (ASC_FEATURE_SIMD) {
    const indexes = PATTERNS + (distance << 4);
    const pattern = v128.swizzle(v128.load(from), v128.load(indexes));
    v128.store(to, pattern);
    if (count <= 16) return;
    // The largest multiple of the distance that is under 16.
    const step: usize = 15 - usize(load<u8>(indexes, 15));
    for (let k = step; k < count; k += step) v128.store(to + k, pattern);
  } else {
    for (let k: usize = 0; k < count; k++) store<u8>(to + k, load<u8>(from + k));
  }
}
