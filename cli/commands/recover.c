#include "cli/batch/batch.h"

const struct command command_recover = {
    .name = "recover",
    .rank = 2,
    .summary = "audit, and write every file that can be had to a folder or an archive",
    .usage = "PATH... -o OUT",
    .description = "Does all that audit does, and writes the files. OUT is a folder, or ends in .zip, .tar, "
                   ".tar.gz, .tar.zst or .7z. It holds report.json and one folder for each image.\n"
                   "Live files that are intact keep their place in that folder. All others go under recovered/, "
                   "and the report says how far each can be trusted. An OUT that exists, unless it is an empty "
                   "folder, is refused without --force or --resume. With --resume, the same command brings OUT up to date.\n"
                   "With --text, each file that has a readable form gets a second file beside it, with .txt "
                   "added to its name. The original is always saved too. With --free-space, what lies outside the files goes under recovered/free-space/.",
    .examples = {
        { "flopsy recover collection/ -o files.zip", "Save every file of every image." },
        { "flopsy recover work.atr -o basic --match '*.BAS'", "Save only the BASIC programs, deleted ones too." },
        { "flopsy recover letters/ -o files --text", "Also write listings and documents as UTF-8 text." },
        { "flopsy recover home.img -o files --free-space --text", "Also save the scraps that no file has, and the words in them." },
        { "flopsy recover worn.d64 -o files --donors collection/",
          "Fill the holes in damaged files from sound copies on other disks." },
        { "flopsy recover collection/ -o deposit --bag --hash md5 --only trusted",
          "Make a BagIt bag of the files whose bytes are certain." },
        { "flopsy recover collection/ -o files --report run.jsonl --resume",
          "Bring OUT up to date, and read only the images that are new or have changed." },
    },
    .options = TAKES_BATCH | TAKES(OUTPUT) | TAKES(FORCE) | TAKES(BAG) | TAKES(BAG_INFO) | TAKES(WITH_IMAGES) | TAKES(ONLY) | TAKES(MATCH) |
               TAKES(TEXT) | TAKES(FREE_SPACE),
    .required = TAKES(OUTPUT),
    .least_arguments = 1,
    .most_arguments = ANY_NUMBER,
    .run = batch_run,
};
