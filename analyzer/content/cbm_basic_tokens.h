/* The keywords of Commodore's BASICs. */
#ifndef FLOPSY_CBM_BASIC_TOKENS_H
#define FLOPSY_CBM_BASIC_TOKENS_H

/* clang-format off */
/* From $80, the same on every machine. */
static const char *const basic_2[] = {
    "END", "FOR", "NEXT", "DATA", "INPUT#", "INPUT", "DIM", "READ",          /* $80 */
    "LET", "GOTO", "RUN", "IF", "RESTORE", "GOSUB", "RETURN", "REM",
    "STOP", "ON", "WAIT", "LOAD", "SAVE", "VERIFY", "DEF", "POKE",           /* $90 */
    "PRINT#", "PRINT", "CONT", "LIST", "CLR", "CMD", "SYS", "OPEN",
    "CLOSE", "GET", "NEW", "TAB(", "TO", "FN", "SPC(", "THEN",               /* $A0 */
    "NOT", "STEP", "+", "-", "*", "/", "^", "AND",
    "OR", ">", "=", "<", "SGN", "INT", "ABS", "USR",                         /* $B0 */
    "FRE", "POS", "SQR", "RND", "LOG", "EXP", "COS", "SIN",
    "TAN", "ATN", "PEEK", "LEN", "STR$", "VAL", "ASC", "CHR$",               /* $C0 */
    "LEFT$", "RIGHT$", "MID$", "GO",
};

/*
 * The rest differ by machine, so the first sign says where each may stand: `:` begins a statement, `d` one
 * on a disk, which names a file or a drive; `(` is a function, and a space stands anywhere.
 */

/* From $CC. The PET has those up to DIRECTORY, and the CBM-II all. */
enum { PET_KEYWORDS = 15 };
static const char *const basic_4[] = {
    "dCONCAT", "dDOPEN", "dDCLOSE", "dRECORD",
    "dHEADER", "dCOLLECT", "dBACKUP", "dCOPY", "dAPPEND", "dDSAVE", "dDLOAD", "dCATALOG",     /* $D0 */
    "dRENAME", "dSCRATCH", "dDIRECTORY", "dDCLEAR", ":BANK", "dBLOAD", "dBSAVE", ":KEY",
    ":DELETE", " ELSE", ":TRAP", ":RESUME", ":DISPOSE", ":PUDEF", " USING", "(ERR$",          /* $E0 */
    "(INSTR",
};

/* From $CC. BASIC 7 has them too, but makes prefixes of $CE and $FE. */
static const char *const basic_3_5[] = {
    "(RGR", "(RCLR", "(RLUM", "(JOY",
    "(RDOT", "(DEC", "(HEX$", "(ERR$", "(INSTR", " ELSE", ":RESUME", ":TRAP",                 /* $D0 */
    ":TRON", ":TROFF", ":SOUND", ":VOL", ":AUTO", ":PUDEF", ":GRAPHIC", ":PAINT",
    ":CHAR", ":BOX", ":CIRCLE", ":GSHAPE", ":SSHAPE", ":DRAW", ":LOCATE", ":COLOR",           /* $E0 */
    ":SCNCLR", ":SCALE", ":HELP", ":DO", ":LOOP", ":EXIT", "dDIRECTORY", "dDSAVE",
    "dDLOAD", "dHEADER", "dSCRATCH", "dCOLLECT", "dCOPY", "dRENAME", "dBACKUP", ":DELETE",    /* $F0 */
    ":RENUMBER", " KEY", ":MONITOR", " USING", " UNTIL", " WHILE",
};

/* By the byte after the prefix. */
static const char *const basic_7_functions[] = {
    [2] = "(POT", "(BUMP", "(PEN", "(RSPPOS", "(RSPRITE", "(RSPCOLOR", "(XOR", "(RWINDOW", "(POINTER",
};
static const char *const basic_7_statements[] = {
    [2] = ":BANK", ":FILTER", ":PLAY", ":TEMPO", ":MOVSPR", ":SPRITE",
    ":SPRCOLOR", ":RREG", ":ENVELOPE", ":SLEEP", "dCATALOG", "dDOPEN", "dAPPEND", "dDCLOSE",
    "dBSAVE", "dBLOAD", "dRECORD", "dCONCAT", "dDVERIFY", "dDCLEAR", ":SPRSAV", ":COLLISION", /* $10 */
    " BEGIN", ":BEND", ":WINDOW", ":BOOT", ":WIDTH", ":SPRDEF", ":QUIT", ":STASH",
    [0x21] = ":FETCH", [0x23] = ":SWAP", " OFF", ":FAST", ":SLOW",
};
/* clang-format on */

#endif
