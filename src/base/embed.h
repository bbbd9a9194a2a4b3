/* Text files that are built into the program. */
#ifndef OTAFORGE_BASE_EMBED_H
#define OTAFORGE_BASE_EMBED_H

/* Defines `symbol` as the text of a file. mk/embedded.mk must tell make of it. */
#define EMBED(symbol, path)                                                                        \
    __asm__(".pushsection .rodata\n"                                                               \
            ".globl " #symbol "\n" #symbol ":\n"                                                   \
            ".incbin \"" path "\"\n"                                                               \
            ".byte 0\n"                                                                            \
            ".popsection");                                                                        \
    extern const char(symbol)[]

#endif
