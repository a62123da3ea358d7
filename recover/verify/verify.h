/*
 * Holds each file against its own content, once recovery has found its bytes. This is what catches a sector
 * that a copier replaced without a word: the structure around it is perfect.
 */
#ifndef FLOPSY_VERIFY_H
#define FLOPSY_VERIFY_H

#include "analyzer/content/content.h"
#include "recover/files.h"

/*
 * Names and checks each file's kind, takes back the promises that content disputes, and adds findings. The
 * verdict then agrees with the files. No file's bytes change, and no confidence rises.
 */
void verify_files(struct volume *volume, file_list files, struct audit *audit);

#endif
