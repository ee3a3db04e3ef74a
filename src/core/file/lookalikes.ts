/** What a bad download or a misnamed file starts with, and what to tell its owner. */
export const LOOKALIKES: readonly (readonly [start: (head: string) => boolean, verdict: string])[] =
  [
    [
      (head) => head.startsWith('version https://git-lfs'),
      'is a Git LFS pointer, not the data. Run "git lfs pull", or download the raw file.',
    ],
    [
      (head) => /^(\xef\xbb\xbf)?\s*<(!doctype\s+html|html|head|body|!--)/i.test(head),
      'is an HTML page, such as a login or error page. Download the file itself.',
    ],
    [
      (head) => /^\s*<\?xml/.test(head),
      'is XML, such as the error reply of a storage server. Download the file itself.',
    ],
    [
      (head) =>
        (head[0] === '\x80' && head[1] >= '\x02' && head[1] <= '\x05') ||
        /^\([dl]p\d+\n/.test(head),
      'is a Python pickle. Use "hickle import" or importValue, which run none of its code.',
    ],
    [
      (head) => head.startsWith('PK\x03\x04') || head.startsWith('PK\x05\x06'),
      'is a zip archive, as .npz and .keras files are. Use "hickle import", or unzip it.',
    ],
    [
      (head) => head.startsWith('\x1f\x8b'),
      'is gzipped, so nothing can be added to it. Unzip it first.',
    ],
    [
      (head) => head.startsWith('PAR1') || head.startsWith('ARROW1'),
      'is a Parquet or Feather file. Use "hickle import".',
    ],
    [(head) => head.startsWith('\x93NUMPY'), 'is a NumPy .npy file. Use "hickle import".'],
    [
      (head) => head.startsWith('MATLAB 5.0'),
      'is a MATLAB file from before version 7.3. Save it again with -v7.3.',
    ],
    [
      (head) => head.startsWith('CDF') && head[3] <= '\x05',
      'is a classic netCDF file. Convert it with "nccopy -k nc4".',
    ],
    [(head) => head.startsWith('\x0e\x03\x13\x01'), 'is an HDF4 file. Convert it with h4toh5.'],
    [
      (head) => head.slice(0, 8).includes('HDF') && head[0] !== 'H',
      'has a mangled HDF5 signature, as a transfer in text mode leaves it. Copy it as binary.',
    ],
  ];
