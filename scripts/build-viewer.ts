import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const PAGE = 'src/cli/view/page';
const OUT = 'dist/viewer';

/** Bundles the page of `hickle view`, with the licence of each package that goes into it. */
export async function buildViewer(): Promise<void> {
  const { metafile } = await build({
    entryPoints: [`${PAGE}/main.ts`, `${PAGE}/style.css`],
    outdir: OUT,
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    logLevel: 'warning',
    metafile: true,
  });
  for (const name of ['index.html', 'icon.svg']) copyFileSync(`${PAGE}/${name}`, `${OUT}/${name}`);
  const packages = Object.keys(metafile.inputs).flatMap(
    (input) => /node_modules\/([^/]+)\//.exec(input)?.[1] ?? [],
  );
  const notices = [...new Set(packages)].map(
    (name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}`,
  );
  writeFileSync(`${OUT}/LICENSES.txt`, notices.join('\n\n'));
}
