/*
 * OUT: the folder or archive that `recover` fills.
 *
 *     output_open
 *     for each input:   output_claim    in input order, one call at a time    cheap
 *                       output_lay_out  on any thread, in any order           names the files
 *                       output_pack     on the same thread                    writes or compresses them
 *                       output_append   in input order, one call at a time    one write
 *     output_finish
 *     output_close
 *
 * The steps may run at the same time for different inputs. After any failure, only close it.
 */
#ifndef FLOPSY_OUTPUT_H
#define FLOPSY_OUTPUT_H

#include "recover/autopsy.h"
#include "recover/output/member.h"
#include "recover/output/staged.h"

#define REPORT_NAME "report.json"

struct output;
struct parcel; /* one image's share of OUT; it points into no arena */

struct output_options {
    const char *path;           /* its ending picks the kind */
    struct overwrite overwrite; /* a folder that is or holds an input is refused too */
    bool resumes;               /* OUT is brought up to date: see update.h */
    bool begun;                 /* a saved run says that an OUT without a report is of its making */
    bool bag;
    const char *bag_fields; /* lines for bag-info.txt, or NULL */
    bool images;            /* each image itself, beside its files */
    bool text;              /* readable forms beside the files */
    bool md5, sha1;         /* further manifests for a bag */

    /* Which files to save; NULL for all. Called on any thread. */
    bool (*wanted)(const struct file *file, const void *context);
    const void *context;
};

/* Whether `path` would be an archive rather than a folder. */
bool output_is_archive(const char *path);

/*
 * libarchive needs the process to have a UTF-8 locale, and UTC as its time zone. A folder exists from here
 * on; an archive has no name until output_finish. The strings in `options` must outlive the output. NULL on
 * failure.
 */
struct output *output_open(const struct output_options *options, struct error *error);

/*
 * Reserves the folder for one input; nothing is written yet, so it may still prove to be no disk. `place` is
 * the argument's last part and the way down from there, joined by slashes, in any bytes. `argument` numbers
 * the argument, which keeps two with the same last part apart. NULL on failure.
 */
struct parcel *output_claim(struct output *output, size_t argument, const char *place, struct error *error);

/*
 * The same for a member of what `archive` was claimed for. One archive's members are claimed in their order,
 * one at a time, and before its own parcel is packed or freed; other claims may run meanwhile.
 */
struct parcel *output_claim_inside(struct output *output, struct parcel *archive, const char *member_path,
                                   struct error *error);

const char *parcel_folder(const struct parcel *parcel);
/* The bytes that it holds for an archive. */
size_t parcel_size(const struct parcel *parcel);

/* Sets the outputs of each file that is to be saved. The result is void if the arena is exhausted. */
member_list output_lay_out(const struct output *output, struct parcel *parcel, struct arena *arena,
                           const char *image_name, struct autopsy *autopsy);
bool output_pack(struct output *output, struct parcel *parcel, const member_list *members,
                 struct error *error);

/* Frees the parcel, whether it succeeds or not. One that was never packed adds nothing. */
bool output_append(struct output *output, struct parcel *parcel, struct error *error);
/* For a parcel that will not be appended. Takes NULL. */
void parcel_free(struct parcel *parcel);

/* In place of all those steps, for a file whose name the caller has made safe. In order, one call at a time.
 */
bool output_add_file(struct output *output, const char *path, struct view bytes, struct error *error);

/* Where to write report.json, at any time before output_finish. It is a file, and the output's to close. */
FILE *output_report(struct output *output);

/* Adds report.json and a bag's tag files, and gives an archive its name. */
bool output_finish(struct output *output, struct error *error);
/* Unless it was finished, a new folder is left without report.json, and all else is as it was. Takes NULL. */
void output_close(struct output *output);

#endif
