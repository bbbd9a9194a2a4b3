/*
 * The APK Signing Block, which lies just before the central directory: its size, pairs of an id and
 * a value, its size again, and a magic. Inside a value, each part has a 32-bit length before it.
 */
#ifndef OTAFORGE_SIGN_APK_BLOCK_FORMAT_H
#define OTAFORGE_SIGN_APK_BLOCK_FORMAT_H

#define APK_BLOCK_MAGIC "APK Sig Block 42"
#define APK_BLOCK_MAGIC_SIZE 16U
#define APK_BLOCK_FOOTER_SIZE (8U + APK_BLOCK_MAGIC_SIZE)

#define APK_BLOCK_ID_V2 0x7109871AU
#define APK_BLOCK_ID_V3 0xF05368C0U

#endif
