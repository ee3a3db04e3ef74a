import { existsSync, readFileSync } from 'node:fs';
import { delimiter, extname, join } from 'node:path';
import { chromium } from 'playwright-core';
import { build, createLogger } from 'vite';
import { answer, listen } from '../support/http-server.ts';

const TYPES = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};
export const POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'";

/** Builds a folder with Vite's defaults. Gives its chunks and whatever Vite warned of. */
export async function bundle(root) {
  const warnings = [];
  // That one is about the speed of the machine, and not about the code.
  const warn = (message) => /PLUGIN_TIMINGS/.test(message) || warnings.push(message);
  const customLogger = { ...createLogger('warn'), warn, warnOnce: warn };
  // Under vitest this is 'test', and Vite would build for development.
  const mode = process.env.NODE_ENV;
  process.env.NODE_ENV = 'production';
  try {
    const { output } = await build({ root, configFile: false, logLevel: 'warn', customLogger });
    return { folder: join(root, 'dist'), chunks: output.filter(({ code }) => code), warnings };
  } finally {
    process.env.NODE_ENV = mode;
  }
}

/** Serves a folder with ranges and a content policy, and logs each request's path and bytes. */
export async function serveFolder(folder) {
  const log = [];
  const server = await listen((request, response) => {
    const url = new URL(request.url, 'http://127.0.0.1');
    const path = url.pathname === '/' ? '/index.html' : url.pathname;
    if (path === '/favicon.ico') return response.writeHead(204).end();
    if (!existsSync(join(folder, path))) return response.writeHead(404).end();
    const headers = {
      'content-type': TYPES[extname(path)] ?? 'application/octet-stream',
      'content-security-policy': url.searchParams.get('policy') ?? POLICY,
      // These two give the page SharedArrayBuffer.
      'cross-origin-opener-policy': 'same-origin',
      'cross-origin-embedder-policy': 'require-corp',
    };
    const content = readFileSync(join(folder, path));
    const file = { path, content, headers, etag: '"one"', ranges: true, sent: 0 };
    log.push(file);
    answer(file, request, response);
  });
  return { ...server, log };
}

export function launch() {
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
  );
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error('Install chromium, or set CHROMIUM to its path.');
  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
  ];
  return chromium.launch({ executablePath, args });
}

/** A page with an empty cache. `complaints` gets its errors, console output and policy violations. */
export async function visit(browser, url, complaints) {
  const page = await browser.newPage({ viewport: { width: 1100, height: 680 } });
  page.setDefaultTimeout(30_000);
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => complaints.push(message.text()));
  await page.addInitScript(
    "addEventListener('securitypolicyviolation', (event) => console.log('violates', event.violatedDirective))",
  );
  await page.goto(url);
  return page;
}
