// The list of disks as CSV, in the manner of flopsy's own tables.

// Quotes do not stop a formula, and some spreadsheets trim blanks before they look for one.
function csvCell(value = '') {
  const text = visible(value).replace(/^(?=\s*[-=+@])/, "'");
  return /[,;"]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const CSV_COLUMNS = {
  ...Object.fromEntries(['path', 'verdict', 'filesystem', 'variant', 'label', 'errors', 'warnings', 'files', 'at_risk', 'won_back']
    .map(key => [key, row => row[key]])),
  codes: row => [...new Set(row.codes)].join(' '),
  catalogue_title: row => row.catalogue?.title,
  matching_files: row => row.matches.map(file => file.name).join(' | '),
  dump_again: row => row.dump_again?.reasons.join('; '),
  dump_again_tracks: row => row.dump_again?.tracks,
};

function exportRows(rows) {
  const lines = [Object.keys(CSV_COLUMNS), ...rows.map(row => Object.values(CSV_COLUMNS).map(cell => cell(row)))];
  const text = lines.map(cells => `${cells.map(cell => csvCell(cell)).join(',')}\r\n`).join('');
  const href = URL.createObjectURL(new Blob(['\ufeff', text], { type: 'text/csv' }));
  element('a', { href, download: 'flopsy-disks.csv' }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
