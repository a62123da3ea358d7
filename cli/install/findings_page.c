#include "cli/inspect/severity.h"
#include "cli/install/documents.h"

static const char introduction[] =
    "<!-- Made by `make findings` from the table in checks/findings.h. Change that, not this. -->\n"
    "# Findings\n\n"
    "A finding is one thing that is wrong or odd about a disk. Its code is stable, so scripts may test for "
    "it;\n"
    "its message is for people and may change. `flopsy explain CODE` prints the same text as this page.\n\n"
    "A *unit* is what the file system allocates: an Atari sector, a Commodore block or a FAT cluster.\n\n"
    "| Severity | What is at stake | Verdict, if it is the worst on the disk |\n"
    "|---|---|---|\n"
    "| note | Nothing: this is normal. | `clean` |\n"
    "| warning | Every file reads whole, but the bookkeeping is off, or odd on purpose. | `irregular` |\n"
    "| error | Some file's bytes are unreachable or in doubt. | `damaged` |\n";

static void put_cell(FILE *out, const char *text)
{
    fputc(' ', out);
    for (; *text; text++)
        fprintf(out, "%s%c", strchr("|*_<$\\", *text) ? "\\" : "", *text);
    fputs(" |", out);
}

void write_findings_page(FILE *out)
{
    fputs(introduction, out);
    for (size_t i = 0; i < FINDING_COUNT; i++) {
        const struct finding_type *type = &finding_types[i];
        const size_t group = strcspn(type->code, ".");
        if (i == 0 || strncmp(type->code, type[-1].code, group + 1) != 0)
            fprintf(out, "\n## %.*s\n\n| Code | Severity | Meaning | What to do |\n|---|---|---|---|\n",
                    (int)group, type->code);
        fprintf(out, "| `%s` |", type->code);
        put_cell(out, severity_range(type));
        put_cell(out, type->meaning);
        put_cell(out, type->advice);
        fputc('\n', out);
    }
}
