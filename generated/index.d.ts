// The other files here are written by scripts/binaries/generate.ts, for the build and the tests.

export interface EmbeddedBinary {
  /** Set where the bytes are a zlib stream. */
  readonly inflatedSize?: number;
  /** The bytes in base64, cut into modules. */
  pieces(): Promise<{ default: string }>[];
}

export const binaries: Readonly<Record<string, EmbeddedBinary>>;

/** The same modules in JavaScript. Each default export makes an instance, and returns its exports. */
export const translations: Readonly<
  Record<string, (() => Promise<{ default: <Exports>(imports: object) => Exports }>) | undefined>
>;
