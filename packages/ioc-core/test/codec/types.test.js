import test from 'ava';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

test('types are inferred, mistakes do not compile, and declarations name only public types', (t) => {
  const program = ts.createProgram([fileURLToPath(new URL('fixtures/types.ts', import.meta.url))], {
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts'],
    types: [],
    strict: true,
    skipLibCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
  });
  const host = ts.createCompilerHost({});
  t.is(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host), '');

  let declarations = '';
  program.emit(undefined, (_name, text) => (declarations += text));
  t.regex(declarations, /const Rich: MessageType<\{/);
  t.notRegex(declarations, /import\(/);
});
