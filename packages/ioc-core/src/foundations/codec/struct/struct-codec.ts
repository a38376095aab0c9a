import { Malformed, mismatch, readError, within, writeError } from '../failures.js';
import { loadSource, type Scalar, storeSource } from '../schema/scalars.js';
import type { ObjectSpec } from '../schema/schema.js';
import { compile, entrySource, getSource, notObjectSource } from '../source.js';
import type { WireCodec } from '../wire-codec.js';

interface Member {
  readonly key: string;
  readonly scalar: Scalar;
  readonly offset: number;
}

export interface StructLayout {
  readonly members: readonly Member[];
  readonly size: number;
}

const alignUp = (offset: number, alignment: number): number => Math.ceil(offset / alignment) * alignment;

/** The fields in order, each aligned to its own size; undefined unless all are scalars. */
export function structLayout(spec: ObjectSpec): StructLayout | undefined {
  const members: Member[] = [];
  let end = 0;
  let alignment = 1;
  for (const [key, field] of spec.fields) {
    if (field.kind !== 'scalar') return undefined;
    const offset = alignUp(end, field.scalar.size);
    members.push({ key, scalar: field.scalar, offset });
    end = offset + field.scalar.size;
    alignment = Math.max(alignment, field.scalar.size);
  }
  return { members, size: alignUp(end, alignment) };
}

/** The writer's memory is reused, so padding would otherwise carry bytes of earlier messages. */
function zeroSource(from: number, to: number): string {
  if (from === to) return '';
  const size = [4, 2].find((size) => from + size <= to) ?? 1;
  return `view.setUint${8 * size}(start + ${from}, 0, true); ${zeroSource(from + size, to)}`;
}

function writeSource({ members, size }: StructLayout): string {
  const loads = members.map(
    ({ key, scalar }, i) => `
      field = ${i};
      const v${i} = ${getSource('value', key)};
      if (!(${scalar.test(`v${i}`)})) throw mismatch(members[${i}].scalar.expected, v${i});`,
  );
  const stores = members.map(
    ({ scalar, offset }, i) => `
      view.set${scalar.accessor}(start + ${offset}, ${storeSource(scalar, `v${i}`)}, true);
      ${zeroSource(offset + scalar.size, members.at(i + 1)?.offset ?? size)}`,
  );
  return `write(out, value) {
    let field = -1;
    try {
      if (${notObjectSource('value')}) throw mismatch('an object', value);
      ${loads.join('')}
      out.reserve(${size});
      const view = out.view, start = out.position;
      ${stores.join('')}
      out.position = start + ${size};
    } catch (error) {
      throw refuse(error, field);
    }
  }`;
}

function readSource({ members, size }: StructLayout): string {
  const entries = members.map(({ key, scalar, offset }) => entrySource(key, loadSource(scalar, `start + ${offset}`)));
  return `read(memory, start, end) {
    if (end - start !== ${size}) throw wrongSize(end - start);
    const view = memory.view;
    return { ${entries.join(', ')} };
  }`;
}

/** Writes the fields in place, as a FlatBuffers struct. */
export function structCodec(subject: string, spec: ObjectSpec, layout: StructLayout): WireCodec {
  const { members, size } = layout;
  return compile(
    {
      members,
      mismatch,
      fingerprint: `struct ${spec.signature}`,
      refuse: (error: unknown, field: number) =>
        writeError(subject, field < 0 ? error : within(error, members[field].key)),
      wrongSize: (length: number) => readError(subject, new Malformed(`it has ${length} bytes instead of ${size}`)),
    },
    `return { fingerprint, ${writeSource(layout)}, ${readSource(layout)} };`,
  ) as WireCodec;
}
