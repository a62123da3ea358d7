
// One opened disk: its findings, its files, its map and its facts.

const byRank = (order, key) => (a, b) => order.indexOf(a[key]) - order.indexOf(b[key]);

function findingsList({ findings = [] }, map) {
  const advised = new Set();
  return appendSome(element('ul.findings'), [...findings].sort(byRank(SEVERITIES, 'severity')), 8, finding => {
    const { advice, meaning = '' } = glossary.get(finding.code) ?? {};
    const advise = advice && finding.severity !== 'note' && !advised.has(finding.code);
    advised.add(finding.code);
    const item = element('li', badge(finding.severity),
      element('div', finding.message, ' ', element('code', { title: meaning }, finding.code),
        advise && element('p.aside', advice)));
    return map ? map.attach(item, () => map.viewOfFinding(finding)) : item;
  });
}

// The way from the page to OUT, as part of a URL. There is none to an archive.
const { folder: savedFolder } = JSON.parse(dataBlocks('saved')[0].text);
// A browser would run such a file of a stranger's, where it shows or saves any other.
const ACTIVE = /\.(\w?html?|htmls|xht|xhtm|svgz?|xml|xslt?|xbl|xul|rdf|rss|atom|mht|webarchive|swf)$/i;

function savedLink(path, text, ...classes) {
  if (!path || savedFolder === undefined) return null;
  const parts = path.split('/').filter(part => part && part !== '..');
  const active = ACTIVE.test(parts.at(-1) ?? '');
  const href = `./${savedFolder}${(active ? [...parts.slice(0, -1), ''] : parts).map(encodeURIComponent).join('/')}`;
  const title = active ? `the folder of ${path}, which a browser would run` : path;
  return element(['a.link', ...classes].join('.'), { href, title, rel: 'noopener noreferrer' }, text);
}

// A name that leads to the saved copy, and after it the way to its text.
const savedName = (name, { output, text_output }) => [savedLink(output, name, 'name') ?? element('span.name', name),
  text_output && [' ', savedLink(text_output, 'read', 'tag', 'read')]];

const CHECKS = { proven: 'checksums hold', parses: 'parses', fails: 'fails its check' };

function fileRow(file, map, matches) {
  const { gaps = [], evidence = [], attributes = [] } = file;
  const tags = [file.origin !== 'live' && file.origin, file.composed ? 'CVT' : file.type, ...attributes.filter(name => name !== 'archive'),
    file.record_length && `${file.record_length}-byte records`, file.content_type].filter(Boolean);
  const holes = gaps.slice(0, 5).map(gap => `${amount(gap.size, 'byte')} at ${number(gap.offset)}`).join(', ');
  const remarks = [...evidence, holes && `${amount(gaps.length, 'gap')}: ${holes}${gaps.length > 5 ? ' and more' : ''}`];
  const row = element(matches ? 'tr.match' : 'tr', { title: file.output ? `saved as ${file.output}` : '' },
    element('td', badge(file.confidence)),
    element('td', savedName(file.name, file), tags.map(tag => [' ', element('span.tag', tag)]),
      Object.hasOwn(CHECKS, file.content_check) && [' ', element(`span.tag.${file.content_check}`, CHECKS[file.content_check])],
      file.hint && element('q.hint', file.hint),
      remarks.filter(Boolean).map(remark => element('p.aside', remark))),
    element('td.aside', file.modified?.slice(0, 10)),
    element('td.number', number(file.size)));
  return map ? map.attach(row, () => map.viewOfFile(file)) : row;
}

function filesTable({ files }, map, matches) {
  const matched = new Set(matches.map(({ place }) => files[place]));
  const needsEye = file => file.origin === 'live' && file.confidence !== 'intact';
  const sorted = [...files.filter(needsEye).sort(byRank(CONFIDENCES, 'confidence')), ...files.filter(file => !needsEye(file))];
  sorted.sort((a, b) => Number(matched.has(b)) - Number(matched.has(a)));
  const wrap = button => element('tr', element('td', { colspan: 4 }, button));
  return element('table.files',
    element('thead', element('tr', element('th', 'Confidence'), element('th', 'File'), element('th', files.some(file => file.modified) && 'Date'),
      element('th.number', 'Bytes'))),
    appendSome(element('tbody'), sorted, 150, file => fileRow(file, map, matched.has(file)), wrap));
}

function stretchList({ free_space: stretches, files, layout }) {
  return appendSome(element('ul.stretches'), stretches, 5, stretch => element('li',
    savedName(stretch.place === 'slack' ? `slack of ${files[stretch.file]?.name}` : `${stretch.place} space`, stretch),
    ` ${amount(stretch.size, 'byte')}, ${layout?.unit ?? 'unit'} ${stretch.units ?? '?'}`));
}

function factsList(record, row) {
  const { space, details = {} } = record;
  const { catalogue } = row;
  const spoken = key => key.replaceAll('_', ' ');
  const facts = [
    ['image', [record.container, record.size !== undefined && amount(record.size, 'byte')].filter(Boolean).join(', ')],
    ['parts', record.parts?.map(part => part.name).join(', ')],
    ['rescue map', record.rescue_map],
    ['space', space && `${number(space.total_bytes ?? 0)} bytes in all, ${number(space.free_bytes ?? 0)} free` +
      (space.lost_bytes ? `, ${number(space.lost_bytes)} lost` : '')],
    ['outside files', record.free_space && stretchList(record)],
    ['catalogue', catalogue && [catalogue.status, catalogue.title, catalogue.source].filter(Boolean).join(' · ')],
    ...row.groups.map(group => [group.kind === 'identical' ? 'identical' : 'same files', copiesList(group)]),
    ...Object.entries(details).map(([group, values]) => [spoken(group), Object.entries(values)
      .map(([key, value]) => `${spoken(key)} ${value === true ? 'yes' : value === false ? 'no' : value}`).join(', ')]),
    ...DIGESTS.map(kind => [kind, record[kind] && element('code', record[kind])]),
  ];
  return element('dl', facts.filter(([, value]) => value).map(([name, value]) => [element('dt', name), element('dd', value)]));
}

function copiesList({ kind, paths, soundest }) {
  const at = paths.indexOf(soundest);
  const ordered = [soundest, ...paths.slice(0, at), ...paths.slice(at + 1)];
  return appendSome(element('ul.copies'), ordered.map((path, place) => ({ path, best: place === 0 })), 5, ({ path, best }) =>
    element('li', element('button.link', { onclick: () => diskTable.reveal(path) }, path.slice(diskTable.root.length)),
      best && kind !== 'identical' && element('span.tag.best', '★ soundest')));
}

const tracksToRead = ({ tracks }) => tracks ? element('code.tracks', `--tracks ${tracks}`) : 'the whole disk';

function diskPanel(row) {
  const record = detailOf(row);
  const drawable = record.geometry?.sectors && record.geometry.sector_size && record.layout?.unit_size;
  const map = drawable ? new SectorMap(record) : null;
  return element('div.panel',
    element('div.lists', row.dump_again && element('p.advice', 'Worth dumping again. Read ', tracksToRead(row.dump_again)),
      findingsList(record, map), record.files.length > 0 && filesTable(record, map, row.matches), factsList(record, row)),
    map?.node);
}
