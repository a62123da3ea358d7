// What the search field finds: disks by their own facts, and by their files' names, kinds, hints and digests.

const DIGESTS = ['sha256', 'sha1', 'md5', 'crc32'];
const lower = texts => texts.filter(Boolean).join('\n').toLowerCase();
const detailOf = row => JSON.parse(row.block.nextElementSibling.text);
const digestsOf = object => DIGESTS.filter(kind => object[kind]).map(kind => ` ${object[kind]}`).join('');

// Goes back only to the last star, so that no pattern takes long.
function fitsWildcard(pattern, name) {
  let at = 0, star = -1, resume = 0;
  for (let place = 0; place < name.length;) {
    if (pattern[at] === '*') [star, resume] = [at++, place];
    else if (pattern[at] === '?' || pattern[at] === name[place]) [at, place] = [at + 1, place + 1];
    else if (star >= 0) [at, place] = [star + 1, ++resume];
    else return false;
  }
  while (pattern[at] === '*') at++;
  return at === pattern.length;
}

// A disk or a file, as the search sees it.
const subject = (names, facts, record) => ({ names: lower(names), text: lower([...names, ...facts]), digests: digestsOf(record) });

// Reading every disk's detail takes a while, so that waits for the first search.
function indexOf(row) {
  if (row.index) return row.index;
  const detail = detailOf(row);
  const files = detail.files.map((file, place) => ({
    place,
    name: file.name,
    // A Commodore file is known by its type too, as it is saved: MENU.prg.
    ...subject([file.name, file.short_name, file.type && `${file.name}.${file.composed ? 'cvt' : file.type}`],
      [file.content_type, file.hint], file),
  }));
  return row.index = { disk: subject([row.path], [row.label, row.format, ...row.codes, row.catalogue?.title], detail), files };
}

// A word with * or ? is a whole name, eight or more hex digits may begin a digest, and any word may be part of the text.
function testOf(word) {
  const hasText = ({ text }) => text.includes(word);
  if (/^[0-9a-f]{8,}$/.test(word)) return each => hasText(each) || each.digests.includes(` ${word}`);
  if (!/[*?]/.test(word)) return hasText;
  const pattern = word === '*.*' ? '*' : word;
  return each => hasText(each) || each.names.split('\n').some(name =>
    fitsWildcard(pattern, name) || fitsWildcard(pattern, name.slice(name.lastIndexOf('/') + 1)));
}

// Gives a function from a row to the files that match, or to null if the disk does not.
function searchFor(query) {
  const tests = [...query.toLowerCase().matchAll(/"([^"]+)"?|[^\s"]+/g)].map(([word, quoted]) => testOf(quoted ?? word));
  if (!tests.length) return () => [];
  return row => {
    const { disk, files } = indexOf(row);
    if (!tests.every(test => test(disk) || files.some(test))) return null;
    // The files that have all that the disk itself lacks, or else those that have any of it.
    const lacking = tests.filter(test => !test(disk));
    const sought = lacking.length ? lacking : tests;
    const whole = files.filter(file => sought.every(test => test(file)));
    return whole.length || !lacking.length ? whole : files.filter(file => sought.some(test => test(file)));
  };
}
