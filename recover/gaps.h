#ifndef FLOPSY_GAPS_H
#define FLOPSY_GAPS_H

#include "analyzer/base/view.h"

/* Sorts them, and makes one of those that touch. Returns how many are left. */
uint32_t gaps_join(struct gap *gaps, uint32_t count);

#endif
