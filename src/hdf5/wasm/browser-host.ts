import { browserCodecs } from '../filters/browser-codecs.ts';
import type { WasmHost } from './host.ts';

export const browserHost: WasmHost = { codecs: browserCodecs };
