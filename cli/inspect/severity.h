#ifndef FLOPSY_SEVERITY_H
#define FLOPSY_SEVERITY_H

#include "checks/findings.h"

/* The severities that a finding can have, in words. */
static inline const char *severity_range(const struct finding_type *type)
{
    if (type->mildest == type->worst)
        return severity_name(type->worst);
    if (type->mildest == SEV_WARNING)
        return "warning or error";
    return type->worst == SEV_WARNING ? "note or warning" : "note, warning or error";
}

#endif
