/*
 * Where a package keeps its signature: in the zip's comment, which is a text, a NUL, the PKCS#7
 * block and a footer. All before the comment's length field is signed.
 */
#ifndef OTAFORGE_SIGN_PACKAGE_FOOTER_H
#define OTAFORGE_SIGN_PACKAGE_FOOTER_H

#define PACKAGE_COMMENT_TEXT "signed by SignApk"
/* Three 16-bit numbers: the block's distance from the file's end, a mark, the comment's size. */
#define PACKAGE_FOOTER_SIZE 6U
#define PACKAGE_FOOTER_MARK 0xFFFFU
#define COMMENT_LENGTH_SIZE 2U
/* Recovery refuses a package in which this occurs again after the start of the end record. */
#define ZIP_END_MARKER "PK\5\6"

#endif
