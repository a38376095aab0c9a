import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { root } from './commands.js';
import { workspaces } from './workspaces.js';

/** Every entry point that a package exports, with the name of its listing in `api/`. */
export const entryPoints = workspaces.flatMap((folder) => {
  const manifest = JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
  const { name, exports = { '.': manifest } } = manifest;
  return Object.entries(exports)
    .filter(([, target]) => target.types)
    .map(([path, { types }]) => ({
      listing: `${posix.join(name.replace('@mpi-ioc/', ''), path).replace('/', '-')}.api.md`,
      folder: join(root, folder),
      declarations: join(root, folder, types),
    }));
});

/** Writes the listing of a built entry point's public declarations into `destination`, and returns its text. */
export function writeListing({ listing, folder, declarations }, destination) {
  const temporary = join(root, 'node_modules', '.cache', 'api-extractor');
  mkdirSync(destination, { recursive: true });
  const silent = { default: { logLevel: 'none' } };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: join(folder, 'package.json'),
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: declarations,
      newlineKind: 'lf',
      compiler: { tsconfigFilePath: join(folder, 'tsconfig.json') },
      apiReport: {
        enabled: true,
        reportFileName: listing,
        reportFolder: destination,
        reportTempFolder: temporary,
        // A type that is not exported is still part of the signatures that name it.
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  });
  const errors = [];
  Extractor.invoke(config, {
    localBuild: true,
    messageCallback(message) {
      if (message.logLevel === 'error') errors.push(message.text);
      message.handled = true;
    },
  });
  const file = join(destination, listing);
  if (errors.length > 0 || !existsSync(file)) throw new Error(`${listing} cannot be made:\n${errors.join('\n')}`);
  return readFileSync(file, 'utf8');
}
