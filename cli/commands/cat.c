#include "cli/inspect/inspect.h"
#include "cli/terminal.h"
#include "recover/file_text.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

/* Of the files that a name fits, only those with the most of these are meant. The higher bit weighs more. */
enum {
    FITS = 1 << 0,
    AS_THE_DOS_READS = 1 << 1, /* not the .cvt of the same entry */
    HAS_BYTES = 1 << 2,
    LIVE = 1 << 3,
    NEAR_THE_ROOT = 1 << 4,
    EXACT = 1 << 5, /* a Commodore name may itself hold a * or a ? */
};

static unsigned fit_of(const struct file *file, const char *name, bool wild)
{
    const bool exact = strcmp(file->name, name) == 0;
    if (!exact && !file_matches(file, name))
        return 0;
    const bool in_root = !file->entry || !file->entry->parent;
    return FITS | (file->composed ? 0U : AS_THE_DOS_READS) | (file->nothing_left ? 0U : HAS_BYTES) |
           (file->origin == ORIGIN_LIVE ? LIVE : 0U) | (in_root && !wild ? NEAR_THE_ROOT : 0U) |
           (exact ? EXACT : 0U);
}

static struct view as_text(const struct autopsy *autopsy, const struct file *file)
{
    const struct volume *volume = autopsy->disk.volume;
    const struct original original = file_original(volume, file);
    return readable_anyhow(volume->arena, &original);
}

/* The words of a GEOS document come from its .cvt, even where the entry also gives a plain file. */
static const struct file *file_to_read(const struct autopsy *autopsy, const struct file *file)
{
    const struct volume *volume = autopsy->disk.volume;
    const struct file *twin = file_composed_twin(&autopsy->files, file);
    const struct original original = file_original(volume, twin ? twin : file);
    return twin && readable_form(volume->arena, &original).data ? twin : file;
}

static enum exit_status write_file(const struct loaded_image *image, const struct file *file, bool text)
{
    if (file->nothing_left)
        return complain("%s: nothing is left of %s", image->path, file->name);
    const struct view bytes = text ? as_text(&image->autopsy, file) : file->data;
    if (bytes.size)
        fwrite(bytes.data, 1, bytes.size, stdout);
    if (file_is_vouched(file))
        return EXIT_SOUND;
    fflush(stdout);
    uint64_t missing = 0;
    EACH (gap, file->gaps)
        missing += gap->size;
    if (missing)
        complain("%s: %s is partial: %" PRIu64 " of its %zu bytes are missing or in doubt", image->path,
                 file->name, missing, file->data.size);
    else
        complain("%s: %s is %s: its bytes are not vouched for", image->path, file->name,
                 confidence_name(file->confidence));
    return EXIT_DAMAGED;
}

/* A mere guess does not outweigh what the DOS would load. */
static const struct file *as_the_dos_loads(const file_list *files, const struct file *file)
{
    const struct file *next = file + 1;
    const bool loads = next < files->at + files->count && next->as_loaded &&
                       file->confidence == CONFIDENCE_GUESSED && next->confidence == CONFIDENCE_GUESSED;
    return loads ? next : file;
}

static enum exit_status write_named(struct loaded_image *image, const char *name, bool text)
{
    const bool wild = strpbrk(name, "*?");
    const unsigned ignored = wild ? AS_THE_DOS_READS : 0;
    unsigned best = 0, written = 0;
    EACH (file, image->autopsy.files) {
        const unsigned fit = fit_of(file, name, wild);
        best = MAX(best, fit);
    }
    if (!best)
        return complain("%s: no file matches %s", image->path, name);

    enum exit_status status = EXIT_SOUND;
    const struct entry *previous = NULL;
    EACH (file, image->autopsy.files) {
        if ((fit_of(file, name, wild) | ignored) != (best | ignored) || (previous && file->entry == previous))
            continue;
        if (written++ && !wild) {
            complain("%s: several files are named %s; this was the first", image->path, name);
            break;
        }
        const struct file *given = as_the_dos_loads(&image->autopsy.files, file);
        const enum exit_status outcome =
            write_file(image, text ? file_to_read(&image->autopsy, given) : given, text);
        status = MAX(status, outcome);
        previous = file->entry;
    }
    return status;
}

static enum exit_status write_all(struct loaded_image *image, const struct options *options)
{
    const bool text = options->text || isatty(STDOUT_FILENO); /* a disk's bytes must not steer a terminal */
    enum exit_status status = EXIT_SOUND;
    for (uint32_t i = 1; i < options->arguments.count; i++) {
        const enum exit_status outcome = write_named(image, options->arguments.at[i], text);
        status = MAX(status, outcome);
    }
    return status;
}

static enum exit_status run(const struct options *options)
{
    return inspect_volume(options, write_all);
}

const struct command command_cat = {
    .name = "cat",
    .rank = 7,
    .summary = "write a file from a disk to standard output",
    .usage = "IMAGE NAME...",
    .description = "Writes the same bytes that recover would save. A NAME is a name, a path or a DOS "
                   "wildcard, in either case. "
                   "Deleted and other lost files are taken if no live file matches.\n"
                   "If a file is neither intact nor rebuilt, it is still written, but standard error says so "
                   "and the exit status is 1. "
                   "--text lists a BASIC program, gives the words of a document, and shows any other file a "
                   "character for each byte. On a terminal, --text is always in force.",
    .examples = { { "flopsy cat --text work.atr README.TXT", "Read an ATASCII text." },
                  { "flopsy cat --text games.d64 MENU", "List a BASIC program." },
                  { "flopsy cat dos.img DOS/EDLIN.COM > edlin.com", "Take out one file." },
                  { "flopsy cat --text --codepage 866 old.img '*.TXT'",
                    "Read all texts of a Russian disk." } },
    .options = TAKES(TEXT) | TAKES_READING,
    .least_arguments = 2,
    .most_arguments = ANY_NUMBER,
    .run = run,
};
