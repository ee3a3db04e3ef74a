import type { WasmHost } from './host.ts';

export const browserHost: WasmHost = {
  async readPlugin(location: URL | string): Promise<Uint8Array> {
    const response = await fetch(location);
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    return new Uint8Array(await response.arrayBuffer());
  },
};
