import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { PayloadWriter } from '../../dist/foundations/codec/payload-writer.js';
import { t as f } from '../../dist/foundations/codec/schema/fields.js';
import { parseSchema } from '../../dist/foundations/codec/schema/schema.js';
import { flatWriter } from '../../dist/foundations/codec/table/flat-writer.js';
import { builderWriter } from '../../dist/foundations/codec/table/table-codec.js';
import { tableLayout } from '../../dist/foundations/codec/table/table-layout.js';
import { defineMessage } from '../../dist/foundations/types/message-type.js';
import { flatCases } from './arbitraries.js';
import { roundTrip } from './wire.js';

function written(write, value) {
  const out = new PayloadWriter(256);
  out.bytes.fill(0xaa);
  out.position = 24;
  write(out, value);
  return [out.bytes.toString('hex', 0, out.position), out.attachments];
}

test("a flat table has the Builder's bytes, padding included, without the Builder", (t) => {
  let [cases, leftToBuilder] = [0, 0];
  const property = fc.property(flatCases, ({ schema, value }) => {
    const table = tableLayout(parseSchema(schema, 'the schema'));
    const general = builderWriter(table);
    const flat = flatWriter(table, (out, loaded) => (leftToBuilder++, general(out, loaded)));
    cases++;
    assert.deepEqual(written(flat, value), written(general, value));
  });
  fc.assert(property, { numRuns: 1500 });
  t.true(leftToBuilder > 0 && leftToBuilder < cases / 2, `${leftToBuilder} of ${cases}`);
});

test('a getter is read once, also when its table is left to the Builder', (t) => {
  const Sample = defineMessage('sample', { name: f.string, data: f.array(f.uint8) });
  for (const length of [1, 20_000]) {
    let reads = 0;
    const value = {
      get name() {
        return `read ${++reads}`;
      },
      data: new Uint8Array(length),
    };
    t.like(roundTrip(Sample, value), { name: 'read 1', data: { length } });
  }
});
