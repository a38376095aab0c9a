// Exits with an array of the addon's own that has been sent in place.
import { holdInPlace } from '../../../dist/link/hold-in-place.js';
import { seal } from '../../../dist/link/sharing.js';

globalThis.kept = seal(new Uint8Array(1 << 17));
process.stdout.write(String(holdInPlace([globalThis.kept])));
