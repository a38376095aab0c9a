import { Fault } from './fault.js';

export type Packing = 'gzip' | 'zstd';
export type Kind = Packing | 'parquet' | 'text';

const UNPACK = (command: string): string => `Unpack it with ${command}, or pack it with gzip or zstd instead.`;
const CONVERT = (call: string): string => `Convert it to Parquet or CSV, as with ${call}.`;
const PANDAS = (reader: string): string => CONVERT(`pandas.${reader}(…).to_parquet(…)`);

/* eslint-disable no-control-regex -- the signatures are binary */
/** Kinds that are not read: their first bytes as Latin-1, what they are, and what to do. */
const OTHERS: readonly (readonly [RegExp, string, string])[] = [
  [/^BZh\d(1AY&SY|\x17rE8P\x90)/, 'packed with bzip2', UNPACK('bunzip2')],
  [/^\xfd7zXZ\0/, 'packed with xz', UNPACK('unxz')],
  [/^\x04"M\x18/, 'packed with lz4', UNPACK('unlz4')],
  [/^\x1f\x9d/, 'packed with compress', UNPACK('uncompress')],
  [/^7z\xbc\xaf'\x1c/, 'a 7-Zip archive', UNPACK('7z x')],
  [/^.{257}ustar(\0| {2}\0)/s, 'a tar archive', 'Unpack it with tar xf, and name the folder.'],
  [/^PK\x03\x04.{26}[^\0]*?\.npy/s, "NumPy's .npz", 'Unpack it with unzip, and read each .npy file with readArray.'],
  [
    /^PK\x03\x04.{26}(\[Content_Types]|_rels\/|docProps\/|xl\/|mimetype)|^\xd0\xcf\x11\xe0/s,
    'an Excel workbook or another office document',
    `Save the sheet as CSV, or convert it with pandas.read_excel(…).to_parquet(…).`,
  ],
  [/^PK(\x03\x04|\x05\x06)/, 'a zip archive', 'Unpack it with unzip. If it is a spreadsheet, save the sheet as CSV.'],
  [/^(ARROW1|FEA1)\0/, 'Feather (Arrow IPC)', PANDAS('read_feather')],
  [/^\xff{4}...\0/s, 'an Arrow IPC stream', CONVERT('pyarrow.ipc.open_stream and pyarrow.parquet.write_table')],
  [/^\x89HDF\r\n/, 'HDF5 or NetCDF-4', `${PANDAS('read_hdf')} Save an array with numpy.save, for readArray.`],
  [/^CDF[\x01\x02\x05]/, 'NetCDF', CONVERT('xarray.open_dataset(…).to_dataframe().to_parquet(…)')],
  [/^\x93NUMPY/, "NumPy's .npy", 'Read it with readArray.'],
  [/^\x80([\x02\x03][c}\](]|[\x04\x05]\x95)/, 'a Python pickle', PANDAS('read_pickle')],
  [/^(RDX[23]\n)?X\n\0\0\0[\x02\x03]/, "R's .rds or .RData", CONVERT('write.csv in R')],
  [/^SQLite format 3\0/, 'an SQLite database', CONVERT('sqlite3 -csv -header')],
  [/^.{8}DUCK.\0\0\0/s, 'a DuckDB database', CONVERT("COPY … TO 'table.parquet'")],
  [/^ORC.*[\0-\x08]/s, 'ORC', PANDAS('read_orc')],
  [/^Obj\x01/, 'Avro', CONVERT('polars.read_avro(…).write_parquet(…)')],
  [/^<stata_dta>|^[qrs][\x01\x02]\x01\0/, "Stata's .dta", PANDAS('read_stata')],
  [/^\$FL[23]@\(#\)/, "SPSS's .sav", PANDAS('read_spss')],
  [/^\0{12}\xc2\xea\x81\x60/, "SAS's .sas7bdat", PANDAS('read_sas')],
  [/^MATLAB \d\.\d MAT-file/, "MATLAB's .mat", CONVERT('writetable in MATLAB')],
  [/^PARE.*\0/s, 'encrypted Parquet', 'Save it without encryption.'],
];

/** A file is known by its first bytes, whatever its name. */
export function kindOf(head: Buffer): Kind {
  const first = head.toString('latin1');
  if (first.startsWith('\x1f\x8b')) return 'gzip';
  if (/^(\(\xb5\/\xfd|[P-_]\*M\x18)/.test(first)) return 'zstd';
  // A text may begin with PAR1 too, but Parquet goes on with a control character or holds zero bytes.
  if (/^PAR1(\x15|.*\0)/s.test(first)) return 'parquet';
  const other = OTHERS.find(([signature]) => signature.test(first));
  if (other === undefined) return 'text';
  throw new Fault(`The file is ${other[1]}, which this call does not read. ${other[2]}`, 'ERR_FILE_UNSUPPORTED');
}
