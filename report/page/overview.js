
// The overview, whose every figure leads to its disks, and the start of the page.

function leadTo(filters) {
  return { onclick() {
    diskTable.choose(filters);
    byId('disks').scrollIntoView({ block: 'nearest' });
  } };
}

// Each item has a name, a count and a kind, and may have filters to set and a title.
function barChart(items) {
  const most = Math.max(...items.map(item => item.count));
  return items.map(({ name, count, kind, filters, title = '' }) => {
    const bar = element(`span.bar.${kind ?? 'plain'}`);
    bar.style.width = `${100 * count / most}%`;
    return element(filters ? 'button.figure' : 'div.figure', { title, ...filters && leadTo(filters) },
      element('span', kind && sign(kind), name), element('span.track', bar), element('span.number', number(count)));
  });
}

function drawOverview() {
  const { files, verdicts, filesystems, catalogue } = summary;
  const card = (title, ...content) => element('div.card', element('h2', title), content);
  const tile = (trait, caption, title) => element(`button.tile.${trait}`, { title, ...leadTo({ trait }) },
    element('strong', number(files[trait])), caption);
  const tally = (counts, filtersOf) => barChart(Object.entries(counts).map(([name, count]) => ({ name, count, filters: filtersOf(name) })));
  const faults = Object.entries(summary.faults).slice(0, 6).map(([code, images]) => ({ ...glossary.get(code), images }));
  byId('overview').append(...[
    card('Verdicts', barChart(VERDICTS.filter(verdict => verdicts[verdict])
      .map(verdict => ({ name: verdict, count: verdicts[verdict], kind: verdict, filters: { verdict } }))),
      summary.dump_again.length > 0 && element('div.tiles.last', element('button.tile.again',
        { title: 'Disks of which another read may give more', ...leadTo({ trait: 'dump_again' }) },
        element('strong', number(summary.dump_again.length)), 'to dump again'))),
    card('Families', tally(filesystems, filesystem => ({ filesystem }))),
    card('Commonest findings', faults.length ? barChart(faults.map(({ code, images, severity, meaning }) =>
      ({ name: code, count: images, kind: severity, filters: { code }, title: meaning }))) : element('p.aside', 'No errors and no warnings.')),
    files.total && card('Files',
      element('div.tiles', tile('at_risk', 'at risk', 'Live files that are only guessed or partial'),
        tile('won_back', 'won back', 'Intact or rebuilt files that the disk’s own DOS would not give')),
      barChart([...CONFIDENCES].reverse().filter(kind => files[kind]).map(kind => ({ name: kind, count: files[kind], kind })))),
    catalogue && card('Catalogue', tally(catalogue, status => ({ trait: `catalogue ${status}` }))),
  ].filter(Boolean));
}

function drawDisksToDump() {
  byId('again').hidden = !summary.dump_again.length;
  byId('again').append(appendSome(element('ul.groups'), summary.dump_again, 24, disk => element('li',
    element('button.link', { onclick: () => diskTable.reveal(disk.path) }, disk.path.slice(diskTable.root.length)), ' ', tracksToRead(disk))));
}

function drawDuplicates() {
  byId('duplicates').hidden = !summary.duplicates.length;
  byId('duplicates').append(appendSome(element('div.groups'), summary.duplicates, 24, group => element('div',
    element('h3', `${number(group.paths.length)} ${group.kind === 'identical' ? 'identical images' : 'images with the same files'}`),
    copiesList(group))));
}

const diskTable = new DiskTable();
drawOverview();
drawDisksToDump();
drawDuplicates();
byId('headline').textContent = [amount(summary.images, 'disk image') + (diskTable.root && ` in ${visible(diskTable.root)}`),
  bytes(summary.bytes),
  summary.files.total && amount(summary.files.total, 'file'),
  summary.skipped && `${amount(summary.skipped, 'other file')} skipped`].filter(Boolean).join(' · ');
document.querySelector('main').hidden = false;
const showOpened = () => location.hash.includes('disk=') && document.querySelector('[aria-expanded=true]')?.closest('tr').scrollIntoView();
showOpened();
onhashchange = () => {
  diskTable.restore();
  showOpened();
};
byId('skip').onclick = event => {
  event.preventDefault(); // the URL's fragment holds the filters
  byId('search').focus();
};
matchMedia('(prefers-color-scheme: dark)').onchange = () => diskTable.draw();
document.onkeydown = event => {
  if (event.key !== '/' || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  byId('search').focus();
};
