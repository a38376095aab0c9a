import { testConformance } from './runtimes/conformance.js';
import { installRuntime } from './runtimes/install.js';
import { withoutIntrospection } from './runtimes/without-introspection.js';

testConformance(await installRuntime('bun'), withoutIntrospection);
