/* The headers of the period's archives, for those who check one on a disk and those who open one. */
#ifndef FLOPSY_PACKERS_HEADERS_H
#define FLOPSY_PACKERS_HEADERS_H

#include "analyzer/packers/unpack.h"

enum { ARC_MARK = 0x1A, ARC_METHOD = 1, ARC_NAME = 2, ARC_PACKED_SIZE = 15, ARC_CRC = 23, ARC_SIZE = 25 };
enum { ARC_HEADER_SIZE = 29, ARC_END_SIZE = 2, ARC_FIRST_NOTE = 20 };

bool arc_header_is_sane(const uint8_t header[static ARC_SIZE]);
bool arc_begins(struct view start);

static inline bool arc_method_is_known(uint8_t method)
{
    return method <= ARC_SQUEEZED || method == ARC_CRUNCHED || method == ARC_SQUASHED;
}

enum { ARJ_MARK = 0xEA60, ARJ_LENGTH = 2, ARJ_BODY = 4, ARJ_CRC_SIZE = 4 };
enum { ARJ_LEAST_BODY = 30, ARJ_LONGEST_BODY = 2600 };
enum { ARJ_FLAGS = 8, ARJ_METHOD, ARJ_KIND, ARJ_PACKED = 16, ARJ_SIZE = 20, ARJ_CRC = 24 };
enum { ARJ_GARBLED = 0x01, ARJ_GOES_ON = 0x04, ARJ_WENT_BEFORE = 0x08, ARJ_KIND_ARCHIVE = 2 };
enum { ARJ_STORED = 0, ARJ_LAST_HUFFMAN_METHOD = 3, ARJ_FASTEST };

bool arj_begins(struct view start);

enum { LHA_SUM = 1, LHA_METHOD = 2, LHA_PACKED = 7, LHA_SIZE = 11, LHA_LEVEL = 20, LHA_NAME_LENGTH = 21 };
enum { LHA_NAME = 22, LHA_LEAST_HEADER = 24 };
enum { LHA_LHARK = ' ' }; /* a maker's mark; its -lh7- is not LHA's */

/* For levels 0 and 1. */
bool lha_sum_holds(struct view header);

/* A zip's local header. A central one has the same fields two bytes further on, and then more. */
enum { ZIP_FLAGS = 6, ZIP_METHOD = 8, ZIP_TIME = 10, ZIP_CRC = 14, ZIP_PACKED = 18, ZIP_SIZE = 22 };
enum { ZIP_NAME_LENGTH = 26, ZIP_EXTRA_LENGTH = 28, ZIP_LOCAL_SIZE = 30 };
enum { ZIP_ENCRYPTED = 0x01, ZIP_LARGE_WINDOW = 0x02, ZIP_CODED_LITERALS = 0x04, ZIP_SUMS_FOLLOW = 0x08 };
enum { ZIP_STORED = 0, ZIP_SHRUNK = 1, ZIP_IMPLODED = 6, ZIP_DEFLATED = 8, ZIP_LAST_METHOD = 99 };
#define ZIP_LOCAL_MARK "PK\3\4"

/* Whether the member is packed by one of the methods of PKZIP 1 that flopsy knows. */
bool zip_is_early(const uint8_t header[static ZIP_LOCAL_SIZE]);
struct unpacked unpack_early_zip(uint32_t method, uint32_t flags, struct view packed, uint64_t size,
                                 struct buffer *keep);

enum { ZOO_MARK_AT = 20, ZOO_FIRST = 24, ZOO_FIRST_NEGATED = 28, ZOO_HEADER_SIZE = 34 };
enum { ZOO_METHOD = 5, ZOO_NEXT = 6, ZOO_DATA = 10, ZOO_CRC = 18, ZOO_SIZE = 20, ZOO_PACKED = 24 };
enum { ZOO_ENTRY_SIZE = 51 };
#define ZOO_MARK "\xDC\xA7\xC4\xFD"

bool zoo_begins(struct view start);

#endif
