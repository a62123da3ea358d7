/* Every kind of file. The first to know a file takes it: long signatures come first, and text comes last. */
#ifndef FLOPSY_KINDS_H
#define FLOPSY_KINDS_H

/* clang-format off */
#define CONTENT_KINDS(X) \
    X(geos_convert) \
    X(geos_info) \
    X(png) \
    X(szdd) \
    X(kwaj) \
    X(zoo) \
    X(gif) \
    X(cab) \
    X(zip) \
    X(lha) \
    X(iff) \
    X(gzip) \
    X(jpeg) \
    X(arj) \
    X(arc) \
    X(bmp) \
    X(mz) \
    X(st_program) \
    X(marked) \
    X(degas) \
    X(pcx) \
    X(omf) \
    X(dbase) \
    X(microsoft_basic) \
    X(atari_basic) \
    X(mac65) \
    X(atariwriter) \
    X(atari_binary) \
    X(cbm_basic) \
    X(cbm_code) \
    X(wordstar) \
    X(speedscript) \
    X(speedscript_atari) \
    X(ascii) \
    X(atascii) \
    X(petscii)
/* clang-format on */

#endif
