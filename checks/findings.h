/* Every finding code, and what an audit of one disk comes to. */
#ifndef FLOPSY_FINDINGS_H
#define FLOPSY_FINDINGS_H

#include "analyzer/filesystem.h"

enum severity { SEV_NOTE, SEV_WARNING, SEV_ERROR };

/*
 * Name, public code, mildest and worst severity, meaning, advice. A check picks the severity by what is at
 * stake: an error if a file's bytes are, a warning for bookkeeping, a note for what is normal.
 */
/* clang-format off */
#define FINDINGS(X) \
    X(TRUNCATED, "image.truncated", SEV_WARNING, SEV_ERROR, \
      "The dump ends before the disk does. It is an error if a file or a directory lay in the missing part.", \
      "Dump the disk again, or fill the gaps from another copy with --donors or merge.") \
    X(BAD_HEADER, "image.bad-header", SEV_WARNING, SEV_ERROR, \
      "The container's header or checksum is at odds with its content. It is an error if any byte may be wrong.", \
      "The sectors that are there were read. Compare with another copy of the image if you have one.") \
    X(BAD_SECTOR, "image.bad-sector", SEV_WARNING, SEV_ERROR, \
      "The dumper could not read a sector. Outside all files this is usually copy protection.", \
      "If a file is named, dump the disk again and merge the dumps, or use --donors.") \
    X(WORN, "image.worn", SEV_NOTE, SEV_NOTE, \
      "Sectors of a flux capture failed at first, and took another revolution or more effort. Their checksums now hold.", \
      "The disk or the drive is failing. Keep the capture, and do not count on reading the disk again.") \
    X(UNREADABLE, "image.unreadable", SEV_ERROR, SEV_ERROR, \
      "The input could not be opened or decoded, is no disk image, or is past a limit.", \
      "Mend the cause that the message names. It says nothing about the health of the disk.") \
    X(UNSUPPORTED, "image.unsupported", SEV_NOTE, SEV_NOTE, \
      "The disk has a file system or a container that flopsy can name but not read.", \
      "Use a tool for that format. Nothing was checked.") \
    X(NO_FILESYSTEM, "image.no-filesystem", SEV_NOTE, SEV_NOTE, \
      "The disk has no directory: it is blank, or has a loader of its own, or holds raw data.", \
      "Keep the image whole. There are no files to take out.") \
    X(MISDUMPED, "image.misdumped", SEV_WARNING, SEV_ERROR, \
      "The dump was made with wrong settings, and flopsy has put its sectors in order. It is an error if some were lost.", \
      "Dump the disk again with the setting that the message names. repair writes the straightened disk.") \
    X(BAD_PARAMETERS, "boot.bad-parameters", SEV_NOTE, SEV_ERROR, \
      "The boot parameters or the disk header are missing or wrong, so the layout was found by trial.", \
      "Recover the files, or let repair write the parameters anew.") \
    X(DELETED_FILE, "dir.deleted-file", SEV_NOTE, SEV_NOTE, \
      "The directory still holds the entry of a deleted file.", \
      "This is normal. recover saves what is left of the file under recovered/.") \
    X(OPEN_FILE, "dir.open-file", SEV_WARNING, SEV_WARNING, \
      "A file was never closed (Atari $43, a Commodore splat), or an @-replace did not finish.", \
      "recover saves what reached the disk. Do not validate the original: that discards it.") \
    X(HIDDEN_ENTRY, "dir.hidden-entry", SEV_NOTE, SEV_WARNING, \
      "An entry lies past the end of the directory, where the DOS does not look.", \
      "recover saves the file, and repair lists it again if its space is still allocated.") \
    X(BAD_ENTRY, "dir.bad-entry", SEV_WARNING, SEV_ERROR, \
      "An entry makes no sense: its name, type or start is impossible, or . or .. is wrong.", \
      "recover saves the file if its chain can be found; repair mends or removes the entry.") \
    X(DUPLICATE_NAME, "dir.duplicate-name", SEV_WARNING, SEV_WARNING, \
      "Two live files in one directory have the same name. The DOS can open only the first.", \
      "recover saves both, under different names.") \
    X(DIRECTORY_BROKEN, "dir.broken", SEV_WARNING, SEV_ERROR, \
      "The directory itself is cut, looped, unreadable or wiped.", \
      "recover saves the files whose entries or chains survive; repair writes a new directory.") \
    X(DIRECTORY_ORPHAN, "dir.orphan", SEV_NOTE, SEV_ERROR, \
      "A subdirectory survives that no entry names. In free space it is a leftover, unless the root is empty, as after a quick format.", \
      "recover saves its files under their own names.") \
    X(DIRECTORY_FOREIGN, "dir.foreign", SEV_WARNING, SEV_ERROR, \
      "The directory or the map describes other data, as when disks were swapped while the DOS still held the first in memory. It is a warning where the signs are few.", \
      "Do not trust the names. recover saves what it can find in the data itself.") \
    X(BAD_LINK, "chain.bad-link", SEV_WARNING, SEV_ERROR, \
      "A link leads off the disk, or into a free, bad, blank or system unit.", \
      "recover looks for the rest of the file and joins it on.") \
    X(LOOP, "chain.loop", SEV_WARNING, SEV_ERROR, \
      "A chain returns to one of its own units.", \
      "recover cuts the loop and looks for the true rest of the file.") \
    X(CROSS_LINK, "chain.cross-link", SEV_ERROR, SEV_ERROR, \
      "Two files claim the same units. At most one of them is right.", \
      "Do not delete either on the original. recover works out whose the units are.") \
    X(SHARED_START, "chain.shared-start", SEV_NOTE, SEV_NOTE, \
      "Several entries name the very same chain, as Commodore loop entries do on purpose.", \
      "Nothing to do. Scratching one of them on a real drive would free the blocks of all.") \
    X(WRONG_FILE_NUMBER, "chain.wrong-file-number", SEV_WARNING, SEV_ERROR, \
      "A sector carries the number of another file (Atari error 164). If a whole chain does, its bytes are sound.", \
      "recover looks for the sectors that carry the right number.") \
    X(LENGTH_MISMATCH, "chain.length-mismatch", SEV_WARNING, SEV_ERROR, \
      "A chain is not as long as its entry says. It is a warning where only the count can be at fault.", \
      "recover looks for a lost chain that makes up the difference.") \
    X(BAD_BYTE_COUNT, "chain.bad-byte-count", SEV_ERROR, SEV_ERROR, \
      "A unit says that it holds an impossible number of bytes.", \
      "recover takes the unit as full, and does not vouch for the file.") \
    X(ORPHAN, "chain.orphan", SEV_NOTE, SEV_WARNING, \
      "A well-formed chain that no entry names. In free space it is a leftover, unless the root is empty, as after a quick format.", \
      "recover joins it to the file that lacks it, or saves it as a nameless file.") \
    X(FREE_COUNT, "alloc.free-count", SEV_WARNING, SEV_WARNING, \
      "A stored count of free units differs from what the map adds up to.", \
      "No file is harmed. repair corrects the count.") \
    X(USED_MARKED_FREE, "alloc.used-marked-free", SEV_WARNING, SEV_WARNING, \
      "Units that are in use are marked free, so the next save may overwrite them.", \
      "Do not write to the disk before repair has corrected the map.") \
    X(LOST, "alloc.lost", SEV_WARNING, SEV_WARNING, \
      "Units are allocated but belong to no file: the rest of a broken file, or the data of a track loader.", \
      "Do not free them with CHKDSK or a validate: a program may read them directly.") \
    X(LEFTOVER_DATA, "alloc.leftover-data", SEV_NOTE, SEV_NOTE, \
      "Free space, file slack or lost units hold bytes that are neither fill nor part of a file. --quick does not look.", \
      "This is normal on a used disk. grep searches these bytes, and recover --free-space saves them.") \
    X(BAD_MAP, "alloc.bad-map", SEV_WARNING, SEV_ERROR, \
      "The allocation map is wiped or senseless. It is an error where the map also holds the links.", \
      "recover does without it, and repair builds a new one.") \
    X(COPIES_DIFFER, "alloc.copies-differ", SEV_WARNING, SEV_ERROR, \
      "The copies of the FAT, or the VTOC and its second sector, disagree. It is an error if each gives a file other bytes.", \
      "recover weighs both, and repair makes them agree.") \
    X(BAD_SIDE_SECTOR, "rel.bad-side-sector", SEV_WARNING, SEV_ERROR, \
      "The side sectors of a REL file disagree with its data chain or with each other.", \
      "recover uses whichever of the two is whole, and repair writes the side sectors anew.") \
    X(CONTENT_DAMAGED, "content.damaged", SEV_WARNING, SEV_ERROR, \
      "A file's own checksum or grammar, or filler in the middle of it, shows that some of its bytes are wrong.", \
      "The bytes are saved as they were read. Dump the disk again and merge the dumps, or use --donors.") \
    X(CONTENT_ODD, "content.odd", SEV_NOTE, SEV_NOTE, \
      "A file breaks its format's rules, in a way that sound files do too.", \
      "Nothing to do, unless the file will not open.")
/* clang-format on */

#define AS_ENUM(name, code, mildest, worst, meaning, advice) F_##name,
enum finding_id { FINDINGS(AS_ENUM) FINDING_COUNT };
#undef AS_ENUM

struct finding_type {
    const char *code;
    enum severity mildest, worst;
    const char *meaning, *advice;
};

extern const struct finding_type finding_types[FINDING_COUNT];

struct unit_range {
    unit_id first, last;
};
typedef LIST(struct unit_range) range_list;

/* Adds a unit, widening the last range where it follows on. */
void range_add(struct arena *arena, range_list *ranges, unit_id unit);

struct finding {
    enum finding_id id;
    enum severity severity;
    const struct entry *entry; /* the file that it is about, or NULL */
    range_list units;
    const char *message;
};

enum verdict {
    VERDICT_CLEAN,
    VERDICT_IRREGULAR,
    VERDICT_DAMAGED,
    VERDICT_NO_FILESYSTEM,
    VERDICT_UNSUPPORTED,
    VERDICT_UNREADABLE,
};

struct audit {
    enum verdict verdict;
    LIST(struct finding) findings;
};

const char *severity_name(enum severity severity);
const char *verdict_name(enum verdict verdict);

/* Runs every check. Too many findings set the volume's `over_limit`; nothing else is changed. */
struct audit audit_disk(struct arena *arena, const struct disk *disk);

#endif
