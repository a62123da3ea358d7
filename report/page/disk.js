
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

function fileRow(file, map) {
  const { gaps = [], evidence = [], attributes = [] } = file;
  const tags = [file.origin !== 'live' && file.origin, file.composed ? 'CVT' : file.type, ...attributes.filter(name => name !== 'archive'),
    file.record_length && `${file.record_length}-byte records`, file.content_type].filter(Boolean);
  const holes = gaps.slice(0, 5).map(gap => `${amount(gap.size, 'byte')} at ${number(gap.offset)}`).join(', ');
  const remarks = [...evidence, holes && `${amount(gaps.length, 'gap')}: ${holes}${gaps.length > 5 ? ' and more' : ''}`];
  const row = element('tr', { title: file.output ? `saved as ${file.output}` : '' },
    element('td', badge(file.confidence)),
    element('td', element('span.name', file.name), tags.map(tag => [' ', element('span.tag', tag)]),
      remarks.filter(Boolean).map(remark => element('p.aside', remark))),
    element('td.aside', file.modified?.slice(0, 10)),
    element('td.number', number(file.size)));
  return map ? map.attach(row, () => map.viewOfFile(file)) : row;
}

function filesTable({ files }, map) {
  const needsEye = file => file.origin === 'live' && file.confidence !== 'intact';
  const sorted = [...files.filter(needsEye).sort(byRank(CONFIDENCES, 'confidence')), ...files.filter(file => !needsEye(file))];
  const wrap = button => element('tr', element('td', { colspan: 4 }, button));
  return element('table.files',
    element('thead', element('tr', element('th', 'Confidence'), element('th', 'File'), element('th', files.some(file => file.modified) && 'Date'),
      element('th.number', 'Bytes'))),
    appendSome(element('tbody'), sorted, 150, file => fileRow(file, map), wrap));
}

function factsList(record, row) {
  const { space, details = {} } = record;
  const { catalogue } = row;
  const spoken = key => key.replaceAll('_', ' ');
  const facts = [
    ['image', [record.container, record.size !== undefined && amount(record.size, 'byte')].filter(Boolean).join(', ')],
    ['space', space && `${number(space.total_bytes ?? 0)} bytes in all, ${number(space.free_bytes ?? 0)} free` +
      (space.lost_bytes ? `, ${number(space.lost_bytes)} lost` : '')],
    ['catalogue', catalogue && [catalogue.status, catalogue.title, catalogue.source].filter(Boolean).join(' · ')],
    ...row.groups.map(group => [group.kind === 'identical' ? 'identical' : 'same files', copiesList(group)]),
    ...Object.entries(details).map(([group, values]) => [spoken(group), Object.entries(values)
      .map(([key, value]) => `${spoken(key)} ${value === true ? 'yes' : value === false ? 'no' : value}`).join(', ')]),
    ...['sha256', 'sha1', 'md5', 'crc32'].map(kind => [kind, record[kind] && element('code', record[kind])]),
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

function diskPanel(row) {
  const record = JSON.parse(row.block.nextElementSibling.text);
  const drawable = record.geometry?.sectors && record.geometry.sector_size && record.layout?.unit_size;
  const map = drawable ? new SectorMap(record) : null;
  return element('div.panel',
    element('div.lists', findingsList(record, map), record.files.length > 0 && filesTable(record, map), factsList(record, row)),
    map?.node);
}
