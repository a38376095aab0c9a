import { brotliDecompressSync, crc32, gunzipSync } from 'node:zlib';
import type { AsyncBuffer, Compressors, DecodedArray, FileMetaData, RowGroup } from 'hyparquet';
import { messageOf } from '../support/file-error.js';
import { Fault, quoted } from '../text/fault.js';
import type { InputFile } from '../text/input-file.js';
import { parsers } from './parquet-values.js';

export function bufferOf(input: InputFile): AsyncBuffer {
  return { byteLength: input.size, slice: (from, to = input.size) => input.read(from, to).buffer };
}

/** The values of one column of a row group, page by page. */
export async function pagesOf(
  input: InputFile,
  metadata: FileMetaData,
  group: RowGroup,
  name: string,
): Promise<DecodedArray[]> {
  const { parquetRead } = await import('hyparquet');
  const { parquetHeader } = await import('hyparquet/src/column.js');
  const chunk = group.columns.find(({ meta_data }) => meta_data?.path_in_schema[0] === name)?.meta_data;
  if (chunk === undefined) throw new Error(`a row group lacks column ${quoted(name)}`);

  // The library asks for a column's pages in one piece, and does not compare their checksums.
  const slice = (from: number, to = input.size): ArrayBuffer => {
    const bytes = input.read(from, to);
    const reader = { view: new DataView(bytes.buffer), offset: 0 };
    for (let values = 0; values < chunk.num_values && reader.offset < bytes.length;) {
      const { crc, compressed_page_size: size, data_page_header, data_page_header_v2 } = parquetHeader(reader);
      const page = bytes.subarray(reader.offset, (reader.offset += size));
      if (page.length !== size || (crc !== undefined && crc32(page) !== crc >>> 0))
        throw new Fault(
          `The Parquet file is damaged: a page of column ${quoted(name)} fails its check. Copy or make it again.`,
        );
      values += (data_page_header ?? data_page_header_v2)?.num_values ?? 0;
    }
    return bytes.buffer;
  };

  const pages: DecodedArray[] = [];
  await parquetRead({
    file: { byteLength: input.size, slice },
    metadata: { ...metadata, row_groups: [group], num_rows: group.num_rows },
    columns: [name],
    compressors: await compressorsFor(chunk.codec),
    parsers,
    utf8: false,
    onPage: ({ columnData }) => pages.push(columnData),
  });
  if (pages.reduce((sum, { length }) => sum + length, 0) !== Number(group.num_rows))
    throw new Error(`column ${quoted(name)} has another length than its row group`);
  return pages;
}

async function compressorsFor(codec: string): Promise<Compressors> {
  if (codec === 'UNCOMPRESSED' || codec === 'SNAPPY') return {};
  // Copies, since the library takes a page for the whole of its buffer.
  if (codec === 'GZIP') return { GZIP: (bytes) => new Uint8Array(gunzipSync(bytes)) };
  if (codec === 'BROTLI') return { BROTLI: (bytes) => new Uint8Array(brotliDecompressSync(bytes)) };
  if (codec !== 'ZSTD')
    throw new Fault(`Its compression, ${codec}, is not read. Use snappy, gzip or zstd.`, 'ERR_FILE_UNSUPPORTED');
  const { decompress } = await import('fzstd');
  return { ZSTD: (bytes) => decompress(bytes) };
}

/** Words what the library throws. */
export async function soundly<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Fault || (error as NodeJS.ErrnoException).syscall !== undefined) throw error;
    const problem = `The Parquet file is cut off or damaged, or uses a feature that is not read (${messageOf(error)}).`;
    throw new Fault(problem, 'ERR_FILE_CONTENT', error);
  }
}
