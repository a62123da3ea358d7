/* What is made from the tables of commands, options and findings, so that it cannot drift from them. */
#ifndef FLOPSY_DOCUMENTS_H
#define FLOPSY_DOCUMENTS_H

#include "checks/findings.h"
#include "cli/command.h"

#include <stdio.h>

void write_manual(FILE *out);
void write_bash_completion(FILE *out);
void write_zsh_completion(FILE *out);
void write_findings_page(FILE *out);

#endif
