/* A table of dBASE III and its kin: the fields, then records of text that each begin with a space or a star.
 */
#include "analyzer/content/validator.h"

enum { MONTH = 2, DAY = 3, RECORDS = 4, RECORDS_AT = 8, RECORD_SIZE = 10, FIELDS = 32 };
enum { FIELD_TYPE = 11, FIELD_SIZE = 32, TELLING_RECORDS = 3 };

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    const uint8_t *header = head.data, *field = header + FIELDS;
    return head.size >= FIELDS + FIELD_SIZE && header[0] && strchr("\x03\x83\x8B\xF5", header[0]) &&
           header[MONTH] <= 12 && header[DAY] <= 31 && le16(header + RECORDS_AT) > FIELDS + FIELD_SIZE &&
           le16(header + RECORD_SIZE) > 1 && field[0] >= 'A' && field[0] <= 'z' && field[FIELD_TYPE] &&
           strchr("CDFLMN", field[FIELD_TYPE]);
}

static bool begins_record(uint8_t byte)
{
    return byte == ' ' || byte == '*';
}

static void validate(struct view data, struct content *content)
{
    const size_t size = le16(data.data + RECORD_SIZE), start = le16(data.data + RECORDS_AT);
    const uint64_t length = start + (uint64_t)le32(data.data + RECORDS) * size;
    const size_t end = (size_t)MIN(length, data.size);
    size_t at = start;
    while (at < end && begins_record(data.data[at]))
        at += size;
    if (at >= end) {
        content_ends(content, data, length + (length < data.size && data.data[length] == END_OF_TEXT),
                     FIT_PLAUSIBLE);
        return;
    }
    content_breaks(content, at);
    /* Programs misuse a record's first byte, but leave the rest of it as text. */
    size_t resumed = at, sound = 0;
    for (size_t next = at; next < end && sound < TELLING_RECORDS; next += size) {
        sound = begins_record(data.data[next]) ? sound + 1 : 0;
        resumed = sound ? resumed : next + size;
    }
    if (sound == TELLING_RECORDS && at >= start + TELLING_RECORDS * size &&
        content_is_noise(MACHINE_PC, (struct view){ data.data + at, resumed - at }))
        content_interrupted(content, at - size, resumed);
}

const struct validator content_dbase = { ON_PC,
                                         "dbase",
                                         "dbf",
                                         "a dBASE table",
                                         .signature = true,
                                         .may_trail = true,
                                         .sniff = sniff,
                                         .validate = validate };
