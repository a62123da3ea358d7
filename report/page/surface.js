
// The surface of one disk as cells, each with a state. A cell is a sector, or on a large image a run of them.

// In rising order of interest: where states share a cell, the later one shows.
const STATES = ['free', 'file', 'system', 'recovered', 'lost', 'cross_linked', 'bad'];
const MOST_CELLS = 6000;
const PLAIN_COLUMNS = 64;
const PLAIN_ROWS = 40;

// "4-36,88,x" as [[4, 36], [88, 88]].
const parseRanges = (text = '') => text.split(',').filter(part => part && part !== 'x').map(part => {
  const [first, last = first] = part.split('-').map(Number);
  return [first, last];
});
const rangesSize = ranges => ranges.reduce((sum, [first, last]) => sum + last - first + 1, 0);

class Surface {
  round = false; // it has tracks, and is drawn as a disc too
  sides = 1;
  columns = PLAIN_COLUMNS;

  constructor({ geometry, layout, unit_states: unitStates = {} }) {
    this.geometry = geometry;
    this.layout = layout;
    this.cells = [];
    this.layTracks();
    if (!this.cells.length) this.layPlain();

    // What lies before the first unit is the system's; what lies after the last is nobody's.
    this.states = new Uint8Array(this.cells.length);
    this.mark('system', this.cellsOfSectors([[0, Math.ceil(layout.units_at / geometry.sector_size) - 1]]));
    for (const state of STATES) this.mark(state, this.cellsOfUnits(parseRanges(unitStates[state])));
    const undumped = [geometry.dumped ?? geometry.sectors, geometry.sectors - 1];
    this.mark('bad', this.cellsOfSectors([...parseRanges(geometry.flagged), ...parseRanges(geometry.missing), undumped]));
  }

  // A Commodore drive numbers one side after the other; all else takes both sides of a cylinder in turn.
  layTracks() {
    const { zones = [], heads, drive, sectors } = this.geometry;
    const tracks = zones.reduce((sum, [count]) => sum + count, 0);
    const room = zones.reduce((sum, [count, length]) => sum + count * length, 0);
    const sane = zones.every(([count, length]) => count > 0 && length > 0 && length <= 64);
    if (!sane || room < sectors || room > MOST_CELLS || ![1, 2].includes(heads) || tracks > 100 * heads) return;
    Object.assign(this, { round: true, perCell: 1, sides: heads, columns: Math.ceil(tracks / heads) });
    this.rows = Math.max(...zones.map(([, length]) => length));
    let track = 0;
    for (const [count, length] of zones) {
      for (const end = track + count; track < end; track++) {
        const side = drive ? Math.floor(track / this.columns) : track % heads;
        const column = drive ? track % this.columns : Math.floor(track / heads);
        for (let row = 0; row < length && this.cells.length < sectors; row++) {
          this.cells.push({ track, side, column, row, length });
        }
      }
    }
  }

  layPlain() {
    this.perCell = Math.ceil(this.geometry.sectors / (PLAIN_COLUMNS * PLAIN_ROWS));
    const count = Math.ceil(this.geometry.sectors / this.perCell);
    this.rows = Math.ceil(count / PLAIN_COLUMNS);
    for (let i = 0; i < count; i++) {
      this.cells.push({ side: 0, column: i % PLAIN_COLUMNS, row: Math.floor(i / PLAIN_COLUMNS) });
    }
  }

  mark(state, cells) {
    for (const cell of cells) this.states[cell] = Math.max(this.states[cell], STATES.indexOf(state));
  }

  // Each cell once, in the order of the ranges.
  cellsOfSectors(ranges) {
    const cells = new Set();
    for (const [first, last] of ranges) {
      const end = Math.min(Math.floor(last / this.perCell) + 1, this.cells.length);
      for (let cell = Math.max(0, Math.floor(first / this.perCell)); first <= last && cell < end; cell++) cells.add(cell);
    }
    return [...cells];
  }

  cellsOfUnits(ranges) {
    const { units_at: start, first_unit: firstUnit, unit_size: size } = this.layout;
    const sectorAt = unit => (start + (unit - firstUnit) * size) / this.geometry.sector_size;
    return this.cellsOfSectors(ranges.filter(([, last]) => last >= firstUnit)
      .map(([first, last]) => [Math.floor(sectorAt(Math.max(first, firstUnit))), Math.ceil(sectorAt(last + 1)) - 1]));
  }

  // As that machine's users write it.
  nameOf(index) {
    const { track, side, column, row } = this.cells[index];
    const { units_at: start, first_unit: firstUnit, unit_size: size, unit: noun, units } = this.layout;
    if (this.round && this.geometry.drive) return `${track + 1}/${row}`;
    const place = Math.floor((index * this.perCell * this.geometry.sector_size - start) / size);
    const name = place >= 0 && place < units ? `${noun} ${firstUnit + place}` : `sector ${index * this.perCell}`;
    if (!this.round) return this.perCell > 1 ? `from ${name}` : name;
    return `${name} (track ${column}${this.sides > 1 ? `, side ${side}` : ''})`;
  }

  describe() {
    const { sectors, sector_size: size } = this.geometry;
    const whole = `${amount(sectors, 'sector')} of ${size} bytes`;
    if (this.round) return `${this.sides > 1 ? '2 sides, ' : ''}${this.columns} tracks, ${whole}`;
    return this.perCell > 1 ? `${whole}, ${number(this.perCell)} to a cell` : whole;
  }
}
