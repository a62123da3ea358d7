#include "recover/evidence.h"

#include "analyzer/filesystem.h"

#define AS_ROW(name, weight, bearing, sentence) { #name, weight, bearing, sentence },
const struct evidence_row evidence_rows[SIGN_COUNT] = { EVIDENCE(AS_ROW) };
#undef AS_ROW

static bool bears(const struct evidence *evidence, enum bearing bearing)
{
    return evidence->bearings >> bearing & 1;
}

void evidence_add(struct evidence *evidence, const struct evidence *more)
{
    evidence->weight += more->weight;
    evidence->bearings |= more->bearings;
    for (size_t i = 0; i < COUNT_OF(evidence->signs); i++)
        evidence->signs[i] |= more->signs[i];
}

bool evidence_objects(const struct evidence *evidence)
{
    return bears(evidence, LOSES) || bears(evidence, DISPUTES) ||
           (bears(evidence, DOUBTS) && !bears(evidence, PROVES));
}

enum confidence evidence_confidence(const struct evidence *evidence)
{
    if (evidence_objects(evidence))
        return bears(evidence, LOSES) ? CONFIDENCE_PARTIAL : CONFIDENCE_GUESSED;
    if (bears(evidence, ATTESTS) && !bears(evidence, ALTERS) && !bears(evidence, DOUBTS))
        return CONFIDENCE_INTACT;
    return bears(evidence, ATTESTS) || bears(evidence, CONFIRMS) || bears(evidence, PROVES)
               ? CONFIDENCE_REBUILT
               : CONFIDENCE_GUESSED;
}

static const char *in_own_words(const struct volume *volume, const char *sentence)
{
    static const char word[] = "unit";
    for (const char *at; (at = strstr(sentence, word));)
        sentence = arena_printf(volume->arena, "%.*s%s%s", (int)(at - sentence), sentence,
                                volume->fs->unit_noun, at + strlen(word));
    return sentence;
}

void evidence_tell(const struct volume *volume, const struct evidence *evidence, struct file *file)
{
    for (enum sign sign = 0; sign < SIGN_COUNT; sign++) {
        if (!evidence_has(evidence, sign) ||
            (evidence_rows[sign].bearing == DOUBTS && bears(evidence, PROVES)))
            continue;
        const char *sentence = in_own_words(volume, evidence_rows[sign].sentence);
        bool told = false;
        EACH (line, file->evidence)
            told |= strcmp(*line, sentence) == 0;
        if (!told)
            LIST_ADD(volume->arena, file->evidence, sentence);
    }
}
