#include "cli/batch/batch.h"

const struct command command_audit = {
    .name = "audit",
    .rank = 1,
    .summary = "check images, folders and archives, and say what can be had from them",
    .usage = "PATH...",
    .description = "Checks every disk image in the given files, folders and archives, which may be nested. "
                   "Formats are told by content. Each image gets a verdict and its findings, and each of its "
                   "files a confidence. Nothing is written but reports.\n"
                   "The exit status is 1 if an image is damaged, and 2 if an input could not be read. One bad "
                   "input never stops the others.",
    .examples = {
        { "flopsy audit collection/", "Check every image under a folder." },
        { "flopsy audit -v games.d64", "Show one disk's files and space totals too." },
        { "flopsy audit collection/ --report triage.html --dat tosec.dat",
          "Write a page to triage from, with each image matched against a catalogue." },
        { "find . -mtime -7 -type f -print0 | flopsy audit --quick --files-from - -0",
          "Check only the structures of this week's dumps." },
        { "flopsy audit collection/ --report run.jsonl --resume",
          "Start a long run, continue it after it was killed, or bring it up to date." },
    },
    .options = TAKES_BATCH | TAKES(QUICK),
    .least_arguments = 1,
    .most_arguments = ANY_NUMBER,
    .run = batch_run,
};
