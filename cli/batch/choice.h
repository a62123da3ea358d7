/* --only and --match, which recover and grep share. */
#ifndef FLOPSY_CHOICE_H
#define FLOPSY_CHOICE_H

#include "cli/options/options.h"
#include "recover/files.h"

typedef bool file_test(const struct file *file, const void *options);

/* NULL if all files are wanted. */
file_test *choice_of_files(const struct options *options);

#endif
