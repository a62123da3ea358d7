/* A tool of the build, which is not installed. */
#include "cli/install/documents.h"

int main(int count, char **words)
{
    static const struct {
        const char *name;
        void (*write)(FILE *out);
    } documents[] = {
        { "flopsy.1", write_manual },
        { "flopsy.bash", write_bash_completion },
        { "_flopsy", write_zsh_completion },
        { "findings.md", write_findings_page },
    };
    for (size_t i = 0; count == 2 && i < COUNT_OF(documents); i++) {
        if (strcmp(words[1], documents[i].name) != 0)
            continue;
        documents[i].write(stdout);
        if (fflush(stdout) == 0 && !ferror(stdout))
            return EXIT_SOUND;
        perror(documents[i].name);
        return EXIT_TROUBLE;
    }
    fputs("usage: make-document flopsy.1|flopsy.bash|_flopsy|findings.md\n", stderr);
    return EXIT_TROUBLE;
}
