"""Disks of the catalogue with chosen words written into their files, their slack and their free space."""

from support import Case, Record, disk, files

NOISE = bytes([1, 0xFE, 2, 0xFB, 0, 0x5F, 3, 0xF7])  # ends a string, or is too short for one


def units_of(file: Record) -> list[int]:
    ranges = [[int(number) for number in each.split("-")] for each in file["units"].split(",")]
    return [unit for each in ranges for unit in range(each[0], each[-1] + 1)]


class Canvas:
    def __init__(self, case: Case, name: str) -> None:
        self.case, self.record = case, case.audit(disk(name))
        self.image = bytearray(disk(name).read_bytes())
        self.layout = self.record["layout"]

    def put(self, unit: int, offset: int, data: bytes) -> int:
        """Returns the offset in the image file."""
        layout = self.layout
        at = (layout["origin"] + layout["units_at"] + (unit - layout["first_unit"]) * layout["unit_size"]
              + layout["payload_at"] + offset)
        self.image[at:at + len(data)] = data
        return at

    def in_file(self, name: str, data: bytes, unit: int = 1) -> None:
        """At byte 10 of that one of its units."""
        self.put(units_of(files(self.record)[name])[unit], 10, data)

    def in_slack(self, name: str, data: bytes) -> int:
        file = files(self.record)[name]
        return self.put(units_of(file)[-1], file["size"] % self.layout["payload_size"], data)

    def in_free_unit(self, unit: int, data: bytes) -> int:
        """After bytes that begin no file, so that it is not recovered as one."""
        return self.put(unit, 0, NOISE * 4 + data + NOISE)

    def save(self, name: str) -> str:
        self.case.write(name, bytes(self.image))
        return name
