/* Every option of every command. Parsing, --help, the man page and shell completion all walk this table. */
#ifndef FLOPSY_OPTIONS_H
#define FLOPSY_OPTIONS_H

#include "analyzer/base/digest.h"
#include "analyzer/base/error.h"
#include "analyzer/input/list.h"
#include "analyzer/volume.h"

/* What follows an option. */
enum value_kind {
    VALUE_NONE,
    VALUE_PATH,
    VALUE_TEXT,
    VALUE_NUMBER,
    VALUE_SIZE,    /* bytes, with K, M or G for powers of 1024 */
    VALUE_CHOICE,  /* one of the words in `value` */
    VALUE_CHOICES, /* some of them, joined by commas */
};

/* Name, long form, letter or 0, kind of value, the value's name or its choices joined by |, help. */
/* clang-format off */
#define OPTIONS(X) \
    X(OUTPUT, "output", 'o', VALUE_PATH, "OUT", "Where to write.") \
    X(FORCE, "force", 0, VALUE_NONE, NULL, "Write even if OUT exists. An input is never overwritten.") \
    X(BAG, "bag", 0, VALUE_NONE, NULL, "Make OUT a BagIt 1.0 bag.") \
    X(BAG_INFO, "bag-info", 0, VALUE_TEXT, "FIELD", \
      "Add 'Label: value', or the fields in a file of that name, to bag-info.txt. Repeatable.") \
    X(WITH_IMAGES, "with-images", 0, VALUE_NONE, NULL, "Also save each image itself, beside its files.") \
    X(ONLY, "only", 0, VALUE_CHOICE, "live|trusted|all", \
      "Take only the live files, or only the intact and rebuilt ones. Default: all.") \
    X(MATCH, "match", 0, VALUE_TEXT, "PATTERN", \
      "Take only the files that match a DOS wildcard, such as PRO*.BAS. Repeatable.") \
    X(UNDELETE, "undelete", 0, VALUE_NONE, NULL, "Also restore deleted files.") \
    X(DRY_RUN, "dry-run", 'n', VALUE_NONE, NULL, "List the changes, and write nothing.") \
    X(TEXT, "text", 0, VALUE_NONE, NULL, \
      "Give the readable form, in UTF-8: a program's listing, or the words of a text or a document.") \
    X(FREE_SPACE, "free-space", 0, VALUE_NONE, NULL, \
      "Also write what lies in free space and file slack, and is neither fill nor part of a file.") \
    X(EXTENDED, "extended-regexp", 'E', VALUE_NONE, NULL, "PATTERN is an extended regular expression. This is the default.") \
    X(FIXED_STRINGS, "fixed-strings", 'F', VALUE_NONE, NULL, "PATTERN is plain text, in which no sign is special.") \
    X(IGNORE_CASE, "ignore-case", 'i', VALUE_NONE, NULL, "Capitals and small letters match each other.") \
    X(LIST_IMAGES, "files-with-matches", 'l', VALUE_NONE, NULL, "Print only the paths of the images that have a match.") \
    X(COUNT_LINES, "count", 'c', VALUE_NONE, NULL, "Print only the number of lines that match, for each image.") \
    X(QUICK, "quick", 0, VALUE_NONE, NULL, "Check the structures only: no hashing and no recovery.") \
    X(DONORS, "donors", 0, VALUE_PATH, "PATH", \
      "Fill holes from the intact files of these images, folders and archives. Repeatable.") \
    X(FILES_FROM, "files-from", 0, VALUE_PATH, "FILE", \
      "Also take inputs from this list, one a line; - is standard input. Repeatable.") \
    X(NULL_SEPARATED, "null", '0', VALUE_NONE, NULL, "The names in the list end in NUL, as from find -print0.") \
    X(CODEPAGE, "codepage", 0, VALUE_CHOICE, "437|850|866|932|din66003", \
      "The character set of FAT disks. Default: 437.") \
    X(FORMAT, "format", 0, VALUE_CHOICE, "text|json|jsonl|csv|html|dfxml", \
      "The format of standard output. Default: text.") \
    X(VERBOSE, "verbose", 'v', VALUE_NONE, NULL, "Show more: the files, the space totals, and what was skipped.") \
    X(QUIET, "quiet", 'q', VALUE_NONE, NULL, "In a text report on standard output, show only what needs attention.") \
    X(REPORT, "report", 0, VALUE_PATH, "FILE", \
      "Also write a report, in the format of its extension. Repeatable.") \
    X(FILES_CSV, "files-csv", 0, VALUE_PATH, "FILE", "Also write a table with a row for each file.") \
    X(SAVED, "saved", 0, VALUE_PATH, "OUT", \
      "The folder that recover wrote, for the page's links. Default: the page's own folder.") \
    X(HASH, "hash", 0, VALUE_CHOICES, "md5|sha1|sha256|crc32", "Digests to add beside SHA-256, joined by commas.") \
    X(DAT, "dat", 0, VALUE_PATH, "PATH", \
      "Match the images with a Logiqx, ClrMamePro or MAME catalogue, or a folder or zip of them. Repeatable.") \
    X(FAIL_ON, "fail-on", 0, VALUE_CHOICE, "damaged|irregular", \
      "The mildest verdict that gives exit status 1. Default: damaged.") \
    X(COLOR, "color", 0, VALUE_CHOICE, "auto|always|never", \
      "Default: auto, which is colour on a terminal unless NO_COLOR is set.") \
    X(NO_PROGRESS, "no-progress", 0, VALUE_NONE, NULL, "Show no progress line on the terminal.") \
    X(JOBS, "jobs", 'j', VALUE_NUMBER, "N", "Images to work on at once. Default: the cores available.") \
    X(SHARD, "shard", 0, VALUE_TEXT, "I/N", "Take share I (from 1) of N stable shares of the inputs.") \
    X(RESUME, "resume", 0, VALUE_NONE, NULL, "Continue the run that wrote --report RUN.jsonl, or bring it up to date.") \
    X(MAX_IMAGE_SIZE, "max-image-size", 0, VALUE_SIZE, "SIZE", \
      "Refuse an image, or an archive in an archive, that is larger unpacked. Default: 512M.") \
    X(MAX_RECOVERED, "max-recovered", 0, VALUE_SIZE, "SIZE", \
      "Refuse an image whose files add up to more. Default: 512M.") \
    X(MAX_EXPANSION, "max-expansion", 0, VALUE_NUMBER, "N", \
      "Refuse a file that unpacks to more than N times its size, or times 256K. Default: 20000.") \
    X(MAX_ARCHIVE_DEPTH, "max-archive-depth", 0, VALUE_NUMBER, "N", \
      "Refuse archives that are nested deeper. Default: 8.") \
    X(MAX_DIRECTORY_DEPTH, "max-directory-depth", 0, VALUE_NUMBER, "N", \
      "Refuse an image whose directories are nested deeper. Default: 64.") \
    X(MAX_FINDINGS, "max-findings", 0, VALUE_NUMBER, "N", "The most warnings and errors on one image. Default: 10000.") \
    X(HELP, "help", 'h', VALUE_NONE, NULL, "Show this command's options and examples.")
/* clang-format on */

#define AS_ENUM(id, name, letter, kind, value, help) OPTION_##id,
enum option_id { OPTIONS(AS_ENUM) OPTION_COUNT };
#undef AS_ENUM

struct option_type {
    const char *name;
    char letter;
    enum value_kind kind;
    const char *value, *help;
};

extern const struct option_type option_types[OPTION_COUNT];

typedef uint64_t option_set;
#define OPTION_BIT(id) ((option_set)1 << (id))
#define TAKES(name) OPTION_BIT(OPTION_##name)

/* For any command that reads an image: all that goes into `read` below, but --quick. */
#define TAKES_READING                                                                            \
    (TAKES(CODEPAGE) | TAKES(MAX_IMAGE_SIZE) | TAKES(MAX_RECOVERED) | TAKES(MAX_ARCHIVE_DEPTH) | \
     TAKES(MAX_EXPANSION) | TAKES(MAX_DIRECTORY_DEPTH) | TAKES(MAX_FINDINGS))

/* In the order of their choices in the table. */
enum only { ONLY_LIVE, ONLY_TRUSTED, ONLY_ALL };
enum color { COLOR_AUTO, COLOR_ALWAYS, COLOR_NEVER };

/* A parsed command line. Every value has been checked, and every default filled in. */
struct options {
    option_set given;
    string_list arguments; /* what is no option, after the command's name */
    struct read_options read;

    const char *output, *files_csv, *saved; /* or NULL */
    const char *format;                     /* one of the command's formats */
    string_list reports, catalogues, donors, patterns, lists, bag_fields;
    enum only only;
    enum color color;
    digest_set digests; /* --hash */
    uint32_t jobs;
    uint32_t shard, shard_count; /* from 0; 0 of 1 without --shard */

    bool force, bag, with_images, undelete, dry_run, text, free_space, verbose, quiet, resume;
    bool fixed_strings, ignore_case, list_images, count;
    bool null_separated, fail_on_irregular, no_progress;
};

struct command;

/* `words` follow the command's name. The lists live in the arena, and the strings are those of `words`. */
bool options_parse(struct options *options, struct arena *arena, const struct command *command,
                   char *const *words, struct error *error);

#endif
